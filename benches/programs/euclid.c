#include <stdio.h>
int main(void) {
    long sum = 0;
    for (int c; (c = getchar_unlocked()) > 0;) {
        long a = c * (sum += 7), b = 720720;
        for (long rest; b; a = b, b = rest) rest = a % b;
        putchar_unlocked(a);
    }
}
