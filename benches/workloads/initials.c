#include <stdio.h>
#include <string.h>
static char out[1 << 16];
int main(void) {
    char line[256], *at = out, digits[3];
    while (fgets(line, sizeof line, stdin)) {
        int count = 0;
        *at++ = line[0];
        for (unsigned char left = line[0]; left; left /= 10) digits[count++] = '0' + left % 10;
        while (count) *at++ = digits[--count];
        *at++ = '\n';
        if (at > out + sizeof out - 32) { fwrite(out, 1, at - out, stdout); at = out; }
    }
    at = (char *)memcpy(at, "\0NaN\n", 5) + 5;
    fwrite(out, 1, at - out, stdout);
}
