/* The C half of host.go. */
#include "_cgo_export.h"
#include "glue.h"

static int receive(void *context, const char *bytes, size_t length) { return receiveInGo((char *)bytes, length), 0; }

int call(int number) { return call_program(number, NULL, 0); }
