/* Preloaded into a program, this tries every way in which one of its calls could fail. At each call the process
 * forks: the child sees the call fail and runs to its end, and then the parent goes on as usual.
 *
 * FAULT says what fails: `allocation`, `allocations` (that one and all later ones) or `clock`. A child's standard
 * output and error go to the parent's output, after a byte 1 and before a byte 2, its wait status and a byte 3. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);

static int is_child;

/* What the C library allocates for itself is its own affair. */
static int is_in_program(void *address) {
    struct dl_find_object caller, program;
    return !_dl_find_object(address, &caller) && !_dl_find_object((void *)getauxval(AT_ENTRY), &program) &&
           caller.dlfo_map_start == program.dlfo_map_start;
}

static int fails(const char *kind, void *caller) {
    const char *fault = getenv("FAULT");
    if (!fault || strncmp(fault, kind, strlen(kind)) || !is_in_program(caller)) return 0;
    if (is_child) return !strcmp(fault, "allocations");
    if (write(1, "\1", 1) != 1) abort();
    pid_t child = fork();
    if (child == 0) {
        dup2(1, 2);
        errno = ENOMEM;
        return is_child = 1;
    }
    int status;
    char end[16];
    if (waitpid(child, &status, 0) != child || write(1, end, sprintf(end, "\2%d\3", status)) < 0) abort();
    return 0;
}

#define FAILS(kind) fails(kind, __builtin_return_address(0))

void *malloc(size_t size) { return FAILS("allocation") ? NULL : __libc_malloc(size); }

void *calloc(size_t count, size_t size) { return FAILS("allocation") ? NULL : __libc_calloc(count, size); }

void *realloc(void *block, size_t size) { return FAILS("allocation") ? NULL : __libc_realloc(block, size); }

int clock_gettime(clockid_t clock, struct timespec *time) {
    return FAILS("clock") ? -1 : syscall(SYS_clock_gettime, clock, time);
}
