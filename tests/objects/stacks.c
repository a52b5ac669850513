/* Calls the object `program`, which reads, prints and fails, and checks which stack each callback is on. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "esojit.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

int program(const esojit_host *host);

enum { MIB = 1 << 20, SMALL = 64 << 10 };

typedef struct {
    /* The caller's stack. */
    char *low;
    size_t size;
    int use_caller_stack, expects_caller_stack, nesting;
    /* A bit for each kind of callback that has been made. */
    int seen;
} plan;

static void call(plan *p);

static __attribute__((noinline)) void use_promised_stack(void) {
    volatile char room[MIB];
    for (size_t left = sizeof room; left > 0; left -= 4096) room[left - 1] = 1;
}

static void visit(plan *p, int kind) {
    char here;
    CHECK(((uintptr_t)&here - (uintptr_t)p->low < p->size) == p->expects_caller_stack);
    if (!p->use_caller_stack) use_promised_stack();
    if (p->nesting > 0 && !p->seen) {
        plan inner = *p;
        inner.nesting--;
        call(&inner);
    }
    p->seen |= kind;
}

static ptrdiff_t give(void *context, char *buffer, size_t capacity) {
    plan *p = context;
    int is_first = !(p->seen & 1);
    visit(p, 1);
    return is_first ? snprintf(buffer, capacity, "7\n") : 0;
}

static int take(void *context, const char *bytes, size_t length) { return visit(context, 2), 0; }

static void complain(void *context, const char *message, size_t length) { visit(context, 4); }

static void call(plan *p) {
    esojit_host host = ESOJIT_HOST_INIT;
    host.context = p, host.read = give, host.write = take, host.error = complain;
    host.use_caller_stack = p->use_caller_stack;
    CHECK(program(&host) == 1 && (p->seen & 6) == 6);
}

static void *call_on_this_thread(void *context) {
    plan *p = context;
    pthread_attr_t attributes;
    CHECK(!pthread_getattr_np(pthread_self(), &attributes));
    CHECK(!pthread_attr_getstack(&attributes, (void **)&p->low, &p->size));
    pthread_attr_destroy(&attributes);
    call(p);
    return NULL;
}

static void on_thread(size_t size, plan p) {
    pthread_t thread;
    pthread_attr_t attributes;
    /* The C library would otherwise reuse the larger stack of a thread that has ended. */
    void *stack = aligned_alloc(SMALL, size);
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, size));
    CHECK(!pthread_create(&thread, &attributes, call_on_this_thread, &p) && !pthread_join(thread, NULL));
    free(stack);
}

static plan of_coroutine;

static void call_on_this_coroutine(void) { call(&of_coroutine); }

static void on_coroutine(plan p) {
    static char stack[SMALL];
    ucontext_t outer, inner;
    of_coroutine = p, of_coroutine.low = stack, of_coroutine.size = sizeof stack;
    CHECK(!getcontext(&inner));
    inner.uc_stack.ss_sp = stack, inner.uc_stack.ss_size = sizeof stack, inner.uc_link = &outer;
    makecontext(&inner, call_on_this_coroutine, 0);
    CHECK(!swapcontext(&outer, &inner));
}

int main(void) {
    const plan by_room = {.expects_caller_stack = 1, .nesting = 2}, elsewhere = {.nesting = 2};
    const plan by_request = {.use_caller_stack = 1, .expects_caller_stack = 1, .nesting = 2};
    plan first = by_room;
    call_on_this_thread(&first);
    on_thread(MIB + 4 * SMALL, by_room);
    on_thread(MIB, elsewhere);
    on_thread(4 * SMALL, by_request);
    on_coroutine(elsewhere);
    on_coroutine(by_request);
    return 0;
}
