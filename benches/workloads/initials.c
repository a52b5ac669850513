#include <stdio.h>
int main(void) {
    char line[256];
    while (fgets(line, sizeof line, stdin)) printf("%c%d\n", line[0], line[0]);
    fwrite("\0NaN\n", 1, 5, stdout);
}
