#include <stdio.h>
static long child[500000][26];
int main(void) {
    long nodes = 1, node = 0, depth = 0;
    unsigned long hash = 0;
    for (int c; (c = getchar_unlocked()) != EOF;) {
        if (c < 'a') continue;
        if (!child[node][c - 'a']) child[node][c - 'a'] = nodes++;
        node = child[node][c - 'a'];
        hash = hash * 31 + node;
        if (!(depth = (depth + 1) % 4)) node = 0;
    }
    printf("%ld\n%ld\n", nodes, hash);
}
