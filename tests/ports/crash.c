/* Stands for the object of an executable whose code prints, and then crashes on the runtime's stack. */
#include <stdint.h>

int esojit_v1_main(int argc, char **argv, const void *image, uint64_t (*entry)(void *));
uint64_t esojit_v1_write_bytes(void *run, uint64_t site, const char *bytes, uint64_t length);

static uint64_t entry(void *run) {
    esojit_v1_write_bytes(run, 0, "kept", 4);
    return *(volatile uint64_t *)8;
}

int main(int argc, char **argv) {
    static const uint64_t image_with_no_fields = 0;
    return esojit_v1_main(argc, argv, &image_with_no_fields, entry);
}
