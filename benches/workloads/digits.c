#include <stdio.h>
int main(void) {
    long n, count = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (; n; n--) {
        long x = n, sum = 0;
        do sum += x % 10; while (x /= 10);
        count += n % sum == 0;
    }
    printf("%ld\n", count);
}
