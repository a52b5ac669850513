#include <stdio.h>
static long parent[100000], seed = 1;
static long find(long node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}
static long pick(void) { return (seed = seed * 48271 % 2147483647) % 100000; }
int main(void) {
    long rounds, sets = 0;
    if (scanf("%ld", &rounds) != 1) return 1;
    for (; rounds; rounds--) {
        for (long i = 100000; i--;) parent[i] = i;
        sets += 100000;
        for (long pairs = 120000; pairs; pairs--) {
            long a = find(pick()), b = find(pick());
            if (a != b) parent[a] = b, sets--;
        }
    }
    printf("%ld\n", sets);
}
