#include <stdio.h>
int main(void) {
    double n;
    if (scanf("%lf", &n) != 1) return 1;
    do n = (n / 2 / 2 - 1) * 2 * 2; while (n != 0 && n == n);
    printf("%.0f\n", n);
}
