#include <stdio.h>
static long grid[202][202], queue[65536], head, tail, total;
static void visit(long x, long y, long far) {
    if (grid[y][x]) return;
    total += grid[y][x] = far;
    queue[tail++ & 65535] = x * 256 + y;
}
int main(void) {
    long mazes, seed = 1;
    if (scanf("%ld", &mazes) != 1) return 1;
    for (; mazes; mazes--) {
        for (long y = 0; y < 202; y++)
            for (long x = 0; x < 202; x++) {
                seed = seed * 48271 % 2147483647;
                grid[y][x] = x % 201 * (y % 201) ? seed % 10 / 7 : 1;
            }
        grid[1][1] = 1;
        queue[tail++ & 65535] = 257;
        while (head != tail) {
            long item = queue[head++ & 65535], x = item / 256, y = item % 256, far = grid[y][x] + 1;
            visit(x + 1, y, far), visit(x - 1, y, far), visit(x, y + 1, far), visit(x, y - 1, far);
        }
    }
    printf("%ld\n", total);
}
