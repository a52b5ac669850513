#include <stdio.h>
int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (long i = n; i; i--)
        for (long j = n; j; j--) {
            long a = i, b = j;
            do { long r = a % b; a = b; b = r; } while (b);
            sum += a;
        }
    printf("%ld\n", sum);
}
