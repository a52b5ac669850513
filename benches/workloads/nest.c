#include <stdio.h>
static int word(void) {
    int c = getchar_unlocked();
    if (c < 33) return c;
    putchar_unlocked(c);
    c = word();
    if (c != EOF) putchar_unlocked(c + 10);
    return c;
}
int main(void) {
    while (word() != EOF) {}
}
