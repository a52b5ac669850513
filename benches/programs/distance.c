#include <stdio.h>
static long grid[1001][1001], first[1001], second[1001];
int main(void) {
    long n, pairs, seed = 1, total = 0;
    if (scanf("%ld %ld", &n, &pairs) != 2 || n > 1000) return 1;
    for (; pairs; pairs--) {
        for (long i = 0; i <= n; i++) {
            first[i] = (seed = seed * 48271 % 2147483647) % 4;
            second[i] = (seed = seed * 48271 % 2147483647) % 4;
            grid[i][0] = grid[0][i] = i;
        }
        for (long i = 1; i <= n; i++)
            for (long j = 1; j <= n; j++) {
                long best = grid[i - 1][j - 1] + (first[i] != second[j]);
                if (grid[i - 1][j] + 1 < best) best = grid[i - 1][j] + 1;
                if (grid[i][j - 1] + 1 < best) best = grid[i][j - 1] + 1;
                grid[i][j] = best;
            }
        total += grid[n][n];
    }
    printf("%ld\n", total);
}
