/* Calls objects of all five languages again and again from two threads with small stacks, through callbacks. */
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "countdown.h"
#include "deep.h"
#include "nest.h"
#include "power.h"
#include "rot13.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

typedef struct {
    const char *input;
    char output[256], error[1024];
} streams;

static ptrdiff_t read_one(void *context, char *buffer, size_t capacity) {
    streams *s = context;
    if (!s->input) return -1;
    if (!*s->input || !capacity) return 0;
    *buffer = *s->input++;
    return 1;
}

static int append(void *context, const char *bytes, size_t length) {
    streams *s = context;
    if (strlen(s->output) + length >= sizeof s->output) return 1;
    strncat(s->output, bytes, length);
    return 0;
}

static void remember(void *context, const char *message, size_t length) {
    streams *s = context;
    CHECK(strlen(message) == length);
    snprintf(s->error, sizeof s->error, "%s", message);
}

static esojit_host host_for(streams *s, const char *input) {
    esojit_host host = ESOJIT_HOST_INIT;
    memset(s, 0, sizeof *s);
    s->input = input;
    host.context = s;
    host.read = read_one;
    host.write = append;
    host.error = remember;
    return host;
}

static void *work(void *name) {
    const char *arguments[1];
    arguments[0] = name;
    for (int round = 0; round < 2; round++) {
        streams s;
        esojit_host host = host_for(&s, "Hello");
        CHECK(rot13(&host) == 0 && !strcmp(s.output, "Uryyb") && !*s.error);

        host = host_for(&s, "3\n");
        CHECK(countdown(&host) == 0 && !strncmp(s.output, "3\n2\n1\n", 6));

        host = host_for(&s, "");
        host.argument_count = 1;
        host.arguments = arguments;
        CHECK(deep(&host) == 1 && !strcmp(s.output, name));
        CHECK(strstr(s.error, "deep.ska:3:10") && strstr(s.error, "divide 100000 by zero"));

        host.max_depth = 10;
        CHECK(deep(&host) == 3 && strstr(s.error, "depth limit of 10 calls"));
        host.max_memory = 1;
        CHECK(deep(&host) == 3 && strstr(s.error, "memory limit of 1 byte"));

        /* An older caller's struct ends sooner, and what lies past its end is not read. */
        host.size = offsetof(esojit_host, max_memory);
        CHECK(deep(&host) == 1);

        host = host_for(&s, "");
        CHECK(power(&host) == 7 && !strcmp(s.output, "3433683820292512484657849089281") && !*s.error);
        host.max_memory = 1;
        CHECK(power(&host) == 3 && strstr(s.error, "memory limit of 1 byte"));

        host = host_for(&s, "");
        CHECK(nest(&host) == 1 && !strcmp(s.output, "in") && strstr(s.error, "nest.nibi:1:34"));
        host.max_depth = 10;
        CHECK(nest(&host) == 3 && strstr(s.error, "depth limit of 10 calls"));

        host = host_for(&s, NULL);
        CHECK(rot13(&host) == 2 && strstr(s.error, "read callback"));
        host = host_for(&s, "1000\n");
        CHECK(countdown(&host) == 2 && strstr(s.error, "write callback"));
    }
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_attr_t small;
    pthread_attr_init(&small);
    CHECK(!pthread_attr_setstacksize(&small, PTHREAD_STACK_MIN));
    CHECK(!pthread_create(&threads[0], &small, work, "north"));
    CHECK(!pthread_create(&threads[1], &small, work, "south"));
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    pthread_attr_destroy(&small);
    puts("the host goes on");
    return 0;
}
