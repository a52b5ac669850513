/* Buffered output for the twins that print many numbers, which would otherwise spend their time in printf.
   Each function takes the write position and returns the next one, so that it stays in a register. */
#include <stdio.h>
#include <string.h>

enum { BLOCK = 65536, LONGEST_LINE = 64 };
static char buffer[BLOCK + LONGEST_LINE];

#define PUT_LITERAL(cursor, text) (memcpy(cursor, text, sizeof text - 1), (cursor) + sizeof text - 1)

/* Fills a scratch array from its middle backwards, and copies a fixed width, which needs no loop. */
static inline char *put_number(char *cursor, unsigned long number) {
    char scratch[48], *end = scratch + 24, *first = end;
    do *--first = '0' + number % 10; while (number /= 10);
    memcpy(cursor, first, 24);
    return cursor + (end - first);
}

static inline char *flush(char *cursor) {
    fwrite(buffer, cursor - buffer, 1, stdout);
    return buffer;
}

static inline char *end_line(char *cursor) {
    *cursor++ = '\n';
    return cursor < buffer + BLOCK ? cursor : flush(cursor);
}
