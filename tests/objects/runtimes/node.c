/* The addon for host.js. It is one function, which takes a program's number and a callback. */
#include <node_api.h>

#include "glue.h"

typedef struct {
    napi_env node;
    napi_value callback;
} receiver;

static int receive(void *context, const char *bytes, size_t length) {
    receiver *to = context;
    napi_value text;
    return napi_create_string_utf8(to->node, bytes, length, &text) ||
           napi_call_function(to->node, to->callback, to->callback, 1, &text, NULL);
}

static napi_value call(napi_env node, napi_callback_info details) {
    size_t count = 2;
    napi_value arguments[2], status;
    int32_t number;
    if (napi_get_cb_info(node, details, &count, arguments, NULL, NULL)) return NULL;
    if (napi_get_value_int32(node, arguments[0], &number)) return NULL;
    return napi_create_int32(node, call_program(number, &(receiver){node, arguments[1]}, 0), &status) ? NULL : status;
}

NAPI_MODULE_INIT() { return napi_create_function(env, "call", NAPI_AUTO_LENGTH, call, NULL, &exports) ? NULL : exports; }
