/* Loads, calls and closes libgreet.so again and again, and fails if that uses up address space. */
#include <dlfcn.h>
#include <stdio.h>

static long mapped_pages(void) {
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    return file && fscanf(file, "%ld", &pages) == 1 && !fclose(file) ? pages : -1;
}

int main(void) {
    long before = mapped_pages();
    for (int round = 0; round < 20; round++) {
        void *library = dlopen("./libgreet.so", RTLD_NOW);
        int (*greet)(const void *) = library ? dlsym(library, "greet") : NULL;
        if (!greet || greet(NULL) != 0 || dlclose(library) != 0) return 1;
    }
    return before > 0 && mapped_pages() - before < 1000 ? 0 : 2;
}
