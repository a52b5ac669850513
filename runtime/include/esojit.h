/* The interface to programs that `esojit build --emit obj` has made objects of.
 *
 * Each object exports one function,
 *
 *     int name(const esojit_host *host);
 *
 * which runs the program and returns its exit status: 0 for a normal end, 1 for an error in the
 * program, 2 for a failed read or write, 3 for a limit or a failed allocation, 130 if it was
 * cancelled, 141 for a closed pipe. Premier's `e` chooses its own.
 *
 * The function never exits the process and leaves signals alone. No call sees another's data, and
 * calls may nest or run on several threads at once. A few idle stacks and buffers are kept for later
 * calls; all else is freed. Results do not depend on the floating-point mode, which is the caller's
 * again in each callback and on return.
 */
#ifndef ESOJIT_H
#define ESOJIT_H

#include <stddef.h>
#include <stdint.h>

/* The version of the contract between objects and the runtime library. It is part of every symbol
 * that an object needs, so a runtime that lacks it is a link error. */
#define ESOJIT_ABI_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

/* The streams, arguments and limits of one call. Start from ESOJIT_HOST_INIT. A null callback means
 * the process's own descriptor (0, 1 or 2, not stdio's buffers), and a null host means all three.
 *
 * Callbacks run on the calling thread, with at least 1 MiB of stack: on the caller's own if that has
 * as much free, and else on one of the runtime's. They must return: no longjmp and no exception. */
typedef struct esojit_host {
    /* sizeof(esojit_host). Later versions add fields at the end, and take those past this as 0. */
    size_t size;
    /* Passed to each callback. */
    void *context;
    /* Stores up to `capacity` bytes. Returns their number, 0 at the end of input, or -1 on failure. */
    ptrdiff_t (*read)(void *context, char *buffer, size_t capacity);
    /* Takes all `length` bytes. Returns 0, or anything else on failure. */
    int (*write)(void *context, const char *bytes, size_t length);
    /* Takes an error message, or the text of Premier's `D`. It ends in a newline, and then a NUL that
     * `length` does not count. */
    void (*error)(void *context, const char *message, size_t length);
    /* The program's arguments, without its name. */
    size_t argument_count;
    const char *const *arguments;
    /* The bytes that the program's data may hold, and how deep its calls may nest.
     * 0 means the value that was given to `esojit build`. */
    uint64_t max_memory;
    uint64_t max_depth;
    /* Null, or a flag that outlives the call. Once a thread, a callback or a signal handler makes it
     * nonzero, an object that was built with `--cancellable` returns 130. Other objects ignore it. */
    const volatile int *cancel;
    /* If nonzero, callbacks run on the caller's own stack however little it has free. A host that checks
     * its stack pointer and has small threads, as Java does, needs this. */
    uint64_t use_caller_stack;
} esojit_host;

#define ESOJIT_HOST_INIT { sizeof(esojit_host), NULL, NULL, NULL, NULL, 0, NULL, 0, 0, NULL, 0 }

#ifdef __cplusplus
}
#endif

#endif
