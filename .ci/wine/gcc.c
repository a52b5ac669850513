/* A `gcc.exe` for Wine. It hands its arguments to the MinGW compiler of the machine that Wine runs on. */
#include <stdlib.h>
#include <windows.h>

typedef char *(*unix_name_t)(const WCHAR *);
typedef LONG(WINAPI *spawn_t)(char *const *arguments, int waits);

static void *find(const char *library, const char *name) {
    return (void *)GetProcAddress(GetModuleHandleA(library), name);
}

static char *for_unix(const WCHAR *argument) {
    if (argument[0] && argument[1] == L':') return ((unix_name_t)find("kernel32", "wine_get_unix_file_name"))(argument);
    int size = WideCharToMultiByte(CP_UTF8, 0, argument, -1, NULL, 0, NULL, NULL);
    char *text = malloc(size);
    WideCharToMultiByte(CP_UTF8, 0, argument, -1, text, size, NULL, NULL);
    return text;
}

int wmain(int count, WCHAR **arguments) {
    char **converted = calloc(count + 1, sizeof *converted);
    converted[0] = "/usr/bin/x86_64-w64-mingw32-gcc";
    for (int index = 1; index < count; index++) converted[index] = for_unix(arguments[index]);
    return ((spawn_t)find("ntdll", "__wine_unix_spawnvp"))(converted, TRUE);
}
