#include <stdio.h>
int main(void) {
    long number = 0;
    for (int c; (c = getchar_unlocked()) != EOF;) {
        if (c != '\n') {
            number = (number * 31 + c) % 99991;
            continue;
        }
        for (long unit = 10000; unit; number %= unit, unit /= 10) putchar_unlocked('0' + number / unit);
        putchar_unlocked('\n');
    }
}
