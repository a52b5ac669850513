#include <stdio.h>
static long heap[1 << 24], size;
static void push(long x) {
    long at = ++size;
    for (; at / 2 && x < heap[at / 2]; at /= 2) heap[at] = heap[at / 2];
    heap[at] = x;
}
static long pop(void) {
    long top = heap[1], x = heap[size--], at = 1;
    for (long child; (child = 2 * at) <= size; at = child) {
        if (child < size && heap[child] > heap[child + 1]) child++;
        if (x <= heap[child]) break;
        heap[at] = heap[child];
    }
    heap[at] = x;
    return top;
}
int main(void) {
    long n, seed = 1;
    unsigned long hash = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (; n; n--) push(seed = seed * 48271 % 2147483647);
    while (size) hash = hash * 31 + pop();
    printf("%ld\n", hash);
}
