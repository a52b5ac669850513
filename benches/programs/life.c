#include <stdio.h>
static signed char rows[128][64];
int main(void) {
    long turns, seed = 1, now = 64, later = 0, alive = 0;
    if (scanf("%ld", &turns) != 1) return 1;
    for (long row = 0; row < 64; row++)
        for (long column = 0; column < 64; column++) rows[row][column] = (seed = seed * 48271 % 2147483647) % 3 / 2;
    for (; turns; turns--) {
        now = later, later = 64 - now, alive = 0;
        for (long row = 0; row < 64; row++)
            for (long column = 0; column < 64; column++) {
                long sum = 0;
                for (long y = row + 63; y < row + 66; y++)
                    for (long x = column + 63; x < column + 66; x++) sum += rows[now + y % 64][x % 64];
                alive += rows[later + row][column] = sum == 3 ? 1 : sum == 4 ? rows[now + row][column] : 0;
            }
    }
    printf("%ld\n", alive);
}
