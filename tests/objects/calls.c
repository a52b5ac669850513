/* Calls the object `program` in the way that the first argument names. */
#define _GNU_SOURCE
#include <execinfo.h>
#include <fenv.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "esojit.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

int program(const esojit_host *host);

typedef struct {
    const char *input;
    /* Called by both callbacks. `buffer` is null for a write. */
    void (*hook)(const char *buffer);
    char output[256];
} streams;

static volatile int cancel;

static ptrdiff_t give(void *context, char *buffer, size_t capacity) {
    streams *s = context;
    size_t length = strlen(s->input);
    CHECK(length <= capacity);
    if (s->hook) s->hook(buffer);
    memcpy(buffer, s->input, length);
    s->input += length;
    return length;
}

static int take(void *context, const char *bytes, size_t length) {
    streams *s = context;
    CHECK(strlen(s->output) + length < sizeof s->output);
    if (s->hook) s->hook(NULL);
    strncat(s->output, bytes, length);
    return 0;
}

static int call(streams *s) {
    esojit_host host = ESOJIT_HOST_INIT;
    host.context = s;
    host.read = give;
    host.write = take;
    host.cancel = &cancel;
    return program(&host);
}

static void expect(const char *input, void (*hook)(const char *), const char *output) {
    streams s = {input, hook, ""};
    CHECK(call(&s) == 0 && !strcmp(s.output, output));
}

/* These are for a program that doubles a number. */

static void find_nothing(const char *buffer) { CHECK(!buffer || !memmem(buffer, 4096, "secret", 6)); }

static void call_again(const char *buffer) {
    static int depth;
    if (!buffer || depth == 40) return;
    depth++;
    expect("4\n", call_again, "8");
}

static void *keep_calling(void *unused) {
    while (!cancel) {
        streams s = {"1\n", NULL, ""};
        CHECK(call(&s) == 0 && !strcmp(s.output, "2"));
    }
    return unused;
}

static void isolation(void) {
    pthread_t threads[3];
    expect("21\nsecret", NULL, "42");
    expect("3\n", find_nothing, "6");
    expect("5\n", call_again, "10");
    for (int i = 0; i < 3; i++) CHECK(!pthread_create(&threads[i], NULL, keep_calling, NULL));
    for (int i = 0; i < 30; i++) {
        int status;
        pid_t child = fork();
        expect("7\n", NULL, "14");
        if (child == 0) _exit(0);
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    cancel = 1;
    for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
    /* This object was not built to be cancelled. */
    expect("7\n", NULL, "14");
}

static void print_stack(const char *buffer) {
    void *frames[64];
    int count = buffer ? backtrace(frames, 64) : 0;
    for (int i = 0; i < count; i++) printf("%p\n", frames[i]);
}

/* This is for a program that never ends. */

static void *cancel_soon(void *unused) {
    /* Processor time shows that the program is in its loop, however busy the machine is. */
    while (clock() < CLOCKS_PER_SEC / 10) usleep(5000);
    cancel = 1;
    return unused;
}

static int cancelled(void) {
    pthread_t canceller;
    streams s = {"1\n", NULL, ""};
    CHECK(!pthread_create(&canceller, NULL, cancel_soon, NULL));
    int status = call(&s);
    pthread_join(canceller, NULL);
    return status;
}

/* This is for any program. */

static void check_float_mode(const char *unused) {
    volatile double one = 1, three = 3;
    (void)unused;
    CHECK(fegetround() == FE_UPWARD && one / three > 0.3333333333333333);
}

static void odd_float_mode(const char *input) {
    const int traps = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;
    streams s = {input, check_float_mode, ""};
    fesetround(FE_UPWARD);
    /* Not every processor can trap. */
    int can_trap = feenableexcept(traps) != -1;
    CHECK(call(&s) == 0);
    check_float_mode(NULL);
    CHECK(!fetestexcept(traps) && (!can_trap || fegetexcept() == traps));
    fputs(s.output, stdout);
}

static long resident_pages(void) {
    long pages;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%*d %ld", &pages) == 1 && !fclose(file));
    return pages;
}

int main(int argc, char **argv) {
    CHECK(argc > 1);
    if (!strcmp(argv[1], "cancel")) return cancelled();
    if (!strcmp(argv[1], "isolation")) isolation();
    if (!strcmp(argv[1], "floats")) odd_float_mode(argv[2]);
    if (!strcmp(argv[1], "backtrace")) expect("1\n", print_stack, "2");
    if (!strcmp(argv[1], "repeat"))
        for (int count = atoi(argv[2]); count > 0; count--) expect("21\n", NULL, "42");
    if (!strcmp(argv[1], "deep")) {
        long before = resident_pages();
        expect("900000\n", NULL, "900000");
        CHECK((resident_pages() - before) * sysconf(_SC_PAGESIZE) < 4 << 20);
    }
    return 0;
}
