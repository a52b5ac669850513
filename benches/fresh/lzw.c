// LZW-compresses each line of text with one shared 12-bit dictionary; prints each line's code count, then a checksum.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define SLOTS 16384
static struct entry { char *text; int len, code; } table[SLOTS];
static char line[4096], phrase[4096], out[65536];
static int len, next = 1, used;
static struct entry *find(void) {
    unsigned h = 2166136261u;
    for (int i = 0; i < len; i++) h = (h ^ (unsigned char)phrase[i]) * 16777619u;
    for (;; h++) {
        struct entry *e = &table[h % SLOTS];
        if (!e->text || (e->len == len && !memcmp(e->text, phrase, len))) return e;
    }
}
static void learn(struct entry *e) { e->text = memcpy(malloc(len), phrase, len); e->len = len; e->code = next++; }
static int restart(char ch) { phrase[0] = ch; len = 1; return find()->code; }
static void number(int v) { if (v > 9) number(v / 10); out[used++] = '0' + v % 10; }
int main(void) {
    long sum = 0, total = 0;
    for (int ch = 32; ch < 127; ch++) { phrase[0] = ch; len = 1; learn(find()); }
    while (fgets(line, sizeof line, stdin) && line[0] != '\n') {
        int count = 0, code = restart(line[0]);
        for (char *p = line + 1; *p && *p != '\n'; p++) {
            phrase[len++] = *p;
            struct entry *e = find();
            if (e->text) { code = e->code; continue; }
            sum = (sum * 31 + code) % 1000000007; count++;
            if (next < 4096) learn(e);
            code = restart(*p);
        }
        sum = (sum * 31 + code) % 1000000007; count++;
        number(count); out[used++] = '\n';
        if (used > 65000) { fwrite(out, 1, used, stdout); used = 0; }
        total += count;
    }
    fwrite(out, 1, used, stdout);
    printf("codes %ld, checksum %ld\n", total, sum);
}
