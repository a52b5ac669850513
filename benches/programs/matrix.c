#include <stdio.h>
static long base[200][200], result[200][200], line[200];
int main(void) {
    long size, power, sum = 0;
    if (scanf("%ld %ld", &size, &power) != 2) return 1;
    for (long row = 0; row < size; row++)
        for (long column = 0; column < size; column++)
            base[row][column] = result[row][column] = (row * 7 * column + row) % 1009;
    for (; power > 1; power--)
        for (long row = 0; row < size; row++) {
            for (long column = 0; column < size; column++) {
                long dot = 0;
                for (long inner = 0; inner < size; inner++) dot += result[row][inner] * base[inner][column];
                line[column] = dot % 1009;
            }
            for (long column = 0; column < size; column++) result[row][column] = line[column];
        }
    for (long row = 0; row < size; row++) sum += result[row][row];
    printf("%ld\n", sum);
}
