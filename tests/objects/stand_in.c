/* Just enough of the runtime to run the examples on a target that Rust has no library for here.
 * The offsets are those of runtime/src/abi/layout.rs. Pris gets only whole numbers and ASCII. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t word;
typedef struct {
    char *output, *output_limit;
    word trailer, unused;
    char *input, *input_end;
    word more_unused[3];
    void *machine;
    word stack_floor, result, scratch[4], registers[48];
} run;
typedef struct { char *start; word len, writable, name; char *buffer; word capacity; } text;
typedef struct { word value; uint32_t is_stored, function; const char *spelling; word len; } slot;
typedef struct { uint8_t position, zero, radix[2]; } digit;
typedef struct { word *cells, len, capacity; uint8_t *pages; word unused[2]; const uint8_t *family; } table;

#define HELPER(name, ...) word esojit_v1_##name(run *r, word site, ##__VA_ARGS__)
#define FAILURE(name, status) HELPER(name) { return exit_status = status, 1; }

static char output[1 << 20], input[1 << 16];
static int exit_status;
static slot slots[256];
static word slot_count, tape_words[1 << 16];
static uint32_t ring[1 << 20];
static struct { uint32_t *ring; word height, peak, *first, len, *end; } fispel = {ring, 0, 0, tape_words, 0, tape_words + (1 << 16)};
static table tables[16];
static struct { char unused[96]; slot *slots; word names[4]; table *tables; } ska = {{0}, slots, {0}, tables};

FAILURE(quit, 0) FAILURE(too_deep, 3) FAILURE(stack_is_full, 3) FAILURE(fispel_missing_slot, 1)
FAILURE(fispel_nothing_remembered, 1) FAILURE(ska_division_by_zero, 1) FAILURE(ska_never_stored, 1)
FAILURE(ska_undefined, 1)
HELPER(leave_call, word name) { return 1; }

static word bits(double number) { word w; memcpy(&w, &number, 8); return w; }
static double number(word w) { double n; memcpy(&n, &w, 8); return n; }

HELPER(read_byte) { r->result = r->input < r->input_end ? (unsigned char)*r->input++ : -1; return 0; }
HELPER(write_bytes, const char *start, word len) { memcpy(r->output, start, len); r->output += len; return 0; }
HELPER(write_word, word bytes, word len) { return esojit_v1_write_bytes(r, site, (char *)&bytes, len); }
HELPER(write_integer, long value) { r->output += sprintf(r->output, "%ld", value); return 0; }

HELPER(pris_read_number) { r->result = bits(strtod(r->input, &r->input)); return 0; }
HELPER(pris_open_line) { r->trailer = '\n'; return 0; }
HELPER(pris_append_unit, word unit) { r->trailer = '\n'; *r->output++ = (char)number(unit); return 0; }
HELPER(pris_append_number, word n) { r->trailer = '\n'; return esojit_v1_write_integer(r, site, number(n)); }
HELPER(pris_jump_outside, word target, word count) { return exit_status = number(target) < count; }

HELPER(fispel_start) { r->machine = &fispel; return 0; }
HELPER(fispel_reserve, word count) { while (count--) fispel.first[fispel.len++] = 0; return 0; }
HELPER(fispel_free, word n) { memmove(fispel.first + n, fispel.first + n + 1, 8 * (--fispel.len - n)); return 0; }

HELPER(ska_start_with_arrays, const char *packed) {
    static char buffers[2][48];
    static text source = {.buffer = buffers[0]}, dest = {.buffer = buffers[1]};
    word count, len;
    memcpy(&count, packed, 8);
    packed += 8;
    for (word number = 0; number < count; number++, packed += 8 + len) {
        memcpy(&len, packed, 8);
        if (number >= 2) slots[slot_count++] = (slot){0, 0, 0, packed + 8, len};
    }
    r->machine = &ska;
    r->registers[2] = 10000, r->registers[3] = (word)&source, r->registers[4] = (word)&dest;
    return 0;
}
/* Every table is small, and has all of its pages open. */
enum { CELLS = 1 << 18, CELL_BIAS = 0x6b43a9b5 };
HELPER(ska_make_tables, const uint8_t *packed) {
    word count, len;
    memcpy(&count, packed, 8);
    packed += 8;
    for (table *t = tables; count--; t++, packed += 8 + len) {
        memcpy(&len, packed, 8);
        *t = (table){calloc(CELLS, 8), CELLS, CELLS, memset(malloc(CELLS / 512), 255, CELLS / 512), {0}, packed + 8};
    }
    return 0;
}
static word *cell(table *t, word bytes) {
    word index = 0;
    const digit *digits = (const digit *)(t->family + 1);
    for (int n = t->family[0]; n--;)
        index = index * (digits[n].radix[0] | digits[n].radix[1] << 8) + (uint8_t)((bytes >> 8 * n) - digits[n].zero);
    return t->cells + index;
}
HELPER(ska_store_digits, word n, word bytes, word value) { *cell(tables + n, bytes) = value + CELL_BIAS; return 0; }
HELPER(ska_load_digits, word n, word bytes) {
    r->result = *cell(tables + n, bytes) - CELL_BIAS;
    return exit_status = !*cell(tables + n, bytes);
}
HELPER(ska_define_name, word name, word function) { slots[name].function = function + 1; return 0; }
HELPER(ska_read_integer) { r->result = strtol(r->input, &r->input, 10); return 0; }
HELPER(ska_set_byte, text *t, word at, word value) {
    word len = at < t->len ? t->len : at + 1;
    char *copy = memcpy(memset(malloc(len), ' ', len), t->start, t->len);
    copy[at] = value;
    *t = (text){copy, len, len, -1, t->buffer};
    return 0;
}
HELPER(ska_find_function, text *name) {
    for (slot *s = slots; s < slots + slot_count; s++)
        if (s->function && s->len == name->len && !memcmp(s->spelling, name->start, s->len))
            return r->result = s->function - 1, 0;
    return exit_status = 1;
}

int esojit_v1_call(const void *host, const void *image, word (*entry)(run *)) {
    run r = {output, output + sizeof output - 64, 0, 0, input, input + fread(input, 1, sizeof input - 1, stdin)};
    entry(&r);
    fwrite(output, 1, r.output - output, stdout);
    if (r.trailer) putchar('\n');
    return exit_status;
}

int program(const void *host);
int main(void) { return program(NULL); }
