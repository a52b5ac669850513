/* Calls two compiled programs, with their input and output in memory. `./build` builds it. */
#include <stdio.h>
#include <string.h>

#include "esojit.h"

int rot13(const esojit_host *host);
int divide(const esojit_host *host);

typedef struct {
    const char *input;
    char output[256];
    size_t length;
} memory;

static ptrdiff_t read_input(void *context, char *buffer, size_t capacity) {
    memory *m = context;
    size_t count = strlen(m->input) < capacity ? strlen(m->input) : capacity;
    memcpy(buffer, m->input, count);
    m->input += count;
    return (ptrdiff_t)count;
}

static int write_output(void *context, const char *bytes, size_t length) {
    memory *m = context;
    if (length > sizeof m->output - m->length) return 1;
    memcpy(m->output + m->length, bytes, length);
    m->length += length;
    return 0;
}

static void show_error(void *context, const char *message, size_t length) {
    (void)context;
    fwrite(message, 1, length, stdout);
}

static void call(int (*program)(const esojit_host *), const char *input) {
    memory m = {input, "", 0};
    esojit_host host = ESOJIT_HOST_INIT;
    host.context = &m;
    host.read = read_input;
    host.write = write_output;
    host.error = show_error;
    host.max_memory = 1 << 20;

    int status = program(&host);
    printf("status %d: %.*s\n", status, (int)m.length, m.output);
}

int main(void) {
    call(rot13, "Hello, World!");
    call(divide, "84 2");
    /* The program's error is a status here, and the host goes on. */
    call(divide, "84 0");
    return 0;
}
