/* Calls the object `program` once for each allocation that it makes, in a child where that one is refused, and then
 * again with all later ones refused too. It is linked with `--wrap` for each function below. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "esojit.h"

int program(const esojit_host *host);

static long count, first = -1, last = -1;

static int refuses(void) {
    long number = count++;
    return number >= first && number <= last && (errno = ENOMEM);
}

#define WRAP(type, name, parameters, arguments, failure) \
    type __real_##name parameters; \
    type __wrap_##name parameters { return refuses() ? failure : __real_##name arguments; }

WRAP(void *, malloc, (size_t size), (size), NULL)
WRAP(void *, calloc, (size_t items, size_t size), (items, size), NULL)
WRAP(void *, realloc, (void *block, size_t size), (block, size), NULL)
WRAP(int, posix_memalign, (void **block, size_t alignment, size_t size), (block, alignment, size), ENOMEM)
WRAP(void *, mmap, (void *at, size_t size, int rights, int flags, int file, off_t offset),
     (at, size, rights, flags, file, offset), MAP_FAILED)

typedef struct {
    int status;
    long allocations;
    char output[1024], error[1024];
} outcome;

static int take(void *context, const char *bytes, size_t length) {
    outcome *o = context;
    if (strlen(o->output) + length >= sizeof o->output) abort();
    strncat(o->output, bytes, length);
    return 0;
}

static void complain(void *context, const char *message, size_t length) {
    strncpy(((outcome *)context)->error, message, sizeof ((outcome *)context)->error - 1);
}

static void call(outcome *o) {
    const char *arguments[] = {"one", "two"};
    esojit_host host = ESOJIT_HOST_INIT;
    host.context = o, host.write = take, host.error = complain;
    host.argument_count = 2, host.arguments = arguments;
    count = 0;
    o->status = program(&host);
    o->allocations = count;
}

/* Fills in the outcome of a first call with those allocations refused, and that of a second with none. */
static int try_in_child(outcome *two, long from, long to) {
    int status;
    memset(two, 0, 2 * sizeof *two);
    if (fork() == 0) {
        first = from, last = to;
        call(&two[0]);
        first = last = -1;
        call(&two[1]);
        _exit(0);
    }
    return wait(&status) > 0 && status == 0;
}

static int is_same(const outcome *a, const outcome *b) {
    return a->status == b->status && !strcmp(a->output, b->output) && !strcmp(a->error, b->error);
}

int main(void) {
    outcome *two = mmap(NULL, 2 * sizeof *two, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int refusals = 0;
    if (!try_in_child(two, -1, -1)) return 1;
    const outcome usual = two[0];
    for (long trial = 0; trial < 2 * usual.allocations; trial++) {
        int has_returned = try_in_child(two, trial / 2, trial % 2 ? 1L << 30 : trial / 2);
        int is_refusal = two->status == 3 && strstr(two->error, "an allocation failed") &&
                         !strncmp(two->output, usual.output, strlen(two->output));
        if (!has_returned || !(is_refusal || is_same(two, &usual)) || !is_same(two + 1, &usual)) {
            fprintf(stderr, "trial %ld: status %d, %s\n%s", trial, two->status, two->output, two->error);
            return 1;
        }
        refusals += is_refusal;
    }
    printf("%d %s", usual.status, usual.output);
    return refusals < 4;
}
