#include <stdio.h>
int main(void) {
    unsigned long hash = 0, e = 0;
    for (int c; (c = getchar_unlocked()) != EOF;) {
        if (c == ' ' || (c >= 9 && c <= 13)) continue;
        e += c == 'e';
        hash = hash * 33 + (signed char)c;
    }
    printf("%ld\n%ld\n", (long)(hash * 33), (long)e);
}
