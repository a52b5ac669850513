// Plays topswops on the first M orders of N cards, dealt by Heap's algorithm, and tabulates the flips needed.
#include <stdio.h>
static int n, m, p[16], w[16], c[16];
static long h[100];
static void play(void) {
    int f = 0;
    for (int j = 0; j < n; j++) w[j] = p[j];
    for (; w[0]; f++)
        for (int lo = 0, hi = w[0]; lo < hi; lo++, hi--) { int v = w[lo]; w[lo] = w[hi]; w[hi] = v; }
    h[f]++; m--;
}
int main(void) {
    if (scanf("%d %d", &n, &m) != 2) return 1;
    for (int j = 0; j < n; j++) p[j] = j;
    play();
    for (int i = 1; i < n && m;) {
        if (c[i] < i) {
            int k = i % 2 ? c[i] : 0, v = p[k];
            p[k] = p[i]; p[i] = v;
            play();
            c[i]++; i = 1;
        } else c[i++] = 0;
    }
    for (int j = 0; j < 100; j++) if (h[j]) printf("%d flips: %ld\n", j, h[j]);
}
