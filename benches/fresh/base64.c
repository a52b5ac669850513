// Encodes each line of the input in Base64, one output line for each, until an empty line or the end.
#include <stdio.h>
#include <string.h>
static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
int main(void) {
    static char line[4096], out[5600];
    while (fgets(line, sizeof line, stdin) && line[0] != '\n') {
        int n = strcspn(line, "\n"), used = 0;
        for (int at = 0; at < n; at += 3) {
            int second = at + 1 < n ? line[at + 1] : 0, third = at + 2 < n ? line[at + 2] : 0;
            int group = line[at] << 16 | second << 8 | third;
            out[used++] = digits[group >> 18 & 63];
            out[used++] = digits[group >> 12 & 63];
            out[used++] = second ? digits[group >> 6 & 63] : '=';
            out[used++] = third ? digits[group & 63] : '=';
        }
        out[used++] = '\n';
        fwrite(out, 1, used, stdout);
    }
}
