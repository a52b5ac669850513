#include <stdio.h>
#include <stdlib.h>
int main(void) {
    long n, seed = 1, moves = 0;
    if (scanf("%ld", &n) != 1) return 1;
    signed char *bytes = malloc(n);
    for (long i = 0; i < n; i++) {
        seed = seed * 48271 % 2147483647;
        long x = seed % 100, j = i;
        for (; j > 0 && x < bytes[j - 1]; j--, moves++) bytes[j] = bytes[j - 1];
        bytes[j] = x;
    }
    printf("%ld\n", moves);
}
