// Prints a hex dump of its input: an offset, sixteen bytes in hex, and the same bytes as text.
#include <stdio.h>
static void hex(int d) { putchar_unlocked(d < 10 ? '0' + d : 'a' + d - 10); }
static void finish_row(const char *row, int n) {
    putchar_unlocked(' '); putchar_unlocked(' ');
    for (int i = 0; i < n; i++) putchar_unlocked(row[i]);
    putchar_unlocked('\n');
}
int main(void) {
    char row[16];
    int c, column = 0;
    unsigned offset = 0;
    while ((c = getchar_unlocked()) != EOF) {
        if (column == 0) {
            for (int shift = 28; shift >= 0; shift -= 4) hex(offset >> shift & 15);
            putchar_unlocked(':');
            offset += 16;
        }
        putchar_unlocked(' '); hex(c / 16); hex(c % 16);
        row[column++] = c < 32 || c > 126 ? '.' : c;
        if (column == 16) { finish_row(row, 16); column = 0; }
    }
    if (column) finish_row(row, column);
}
