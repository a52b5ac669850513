/* What the hosts in this folder share: they call three objects, and pass on what each prints and reports. */
#include "esojit.h"

int in_ska(const esojit_host *), in_premier(const esojit_host *), in_nibi(const esojit_host *);

/* Each host defines this, as a call into its own language. */
static int receive(void *context, const char *bytes, size_t length);

static void receive_error(void *context, const char *message, size_t length) { receive(context, message, length); }

static int call_program(int number, void *context, int use_caller_stack) {
    int (*const programs[])(const esojit_host *) = {in_ska, in_premier, in_nibi};
    esojit_host host = ESOJIT_HOST_INIT;
    host.context = context, host.write = receive, host.error = receive_error;
    host.use_caller_stack = use_caller_stack;
    return programs[number](&host);
}
