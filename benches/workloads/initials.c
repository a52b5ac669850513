#include "output.h"
int main(void) {
    char line[256], *cursor = buffer;
    while (fgets(line, sizeof line, stdin)) {
        *cursor = line[0];
        cursor = end_line(put_number(cursor + 1, (unsigned char)line[0]));
    }
    flush(PUT_LITERAL(cursor, "\0NaN\n"));
}
