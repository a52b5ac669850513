#include <stdio.h>
static long n, from = 1, to = -1;
static unsigned long hash;
static void move(void) {
    n--;
    to = -(from + to);
    if (n > 0) move();
    to = -(from + to);
    hash = (hash * 31 + from) * 5 + to;
    from = -(from + to);
    if (n > 0) move();
    from = -(from + to);
    n++;
}
int main(void) {
    if (scanf("%ld", &n) != 1) return 1;
    move();
    printf("%ld\n", (long)hash);
}
