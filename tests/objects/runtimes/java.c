/* The native half of Host.java. */
#include <jni.h>

#include "glue.h"

static int receive(void *context, const char *bytes, size_t length) {
    JNIEnv *java = context;
    jclass host = (*java)->FindClass(java, "Host");
    jbyteArray array = (*java)->NewByteArray(java, length);
    (*java)->SetByteArrayRegion(java, array, 0, length, (const jbyte *)bytes);
    (*java)->CallStaticVoidMethod(java, host, (*java)->GetStaticMethodID(java, host, "receive", "([B)V"), array);
    return (*java)->ExceptionCheck(java);
}

JNIEXPORT jint JNICALL Java_Host_call(JNIEnv *java, jclass host, jint number, jboolean use_caller_stack) {
    return call_program(number, java, use_caller_stack);
}
