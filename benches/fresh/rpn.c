// A reverse Polish calculator that sums a formula over x = 1 to 1900000, with a subtotal every 100000.
#include <stdio.h>
#include <string.h>
static long stack[256], x;
static int top;
static void push(long v) { stack[++top] = v; }
static long pop(void) { return stack[top--]; }
static void w_add(void) { long r = pop(), l = pop(); push(l + r); }
static void w_sub(void) { long r = pop(), l = pop(); push(l - r); }
static void w_mul(void) { long r = pop(), l = pop(); push(l * r); }
static void w_div(void) { long r = pop(), l = pop(); push(l / r); }
static void w_mod(void) { long r = pop(), l = pop(); push(l % r); }
static void w_max(void) { long r = pop(), l = pop(); push(l < r ? r : l); }
static void w_dup(void) { long v = pop(); push(v); push(v); }
static void w_swap(void) { long r = pop(), l = pop(); push(r); push(l); }
static void w_x(void) { push(x); }
static struct word { const char *name; void (*run)(void); } words[64];
static struct word *find(const char *name) {
    unsigned h = 0;
    for (const char *p = name; *p; p++) h = h * 31 + *p;
    while (words[h % 64].name && strcmp(words[h % 64].name, name)) h++;
    return &words[h % 64];
}
static void define(const char *name, void (*run)(void)) { *find(name) = (struct word){name, run}; }
int main(void) {
    char formula[] = "x dup mul 3 mul x 17 mul sub 41 add 10007 mod x 7 div 991 mod swap max dup mul x 13 mod 1 add div";
    char *token[64];
    int count = 0;
    long total = 0;
    define("add", w_add); define("sub", w_sub); define("mul", w_mul); define("div", w_div); define("mod", w_mod);
    define("max", w_max); define("dup", w_dup); define("swap", w_swap); define("x", w_x);
    for (char *t = strtok(formula, " "); t; t = strtok(NULL, " ")) token[count++] = t;
    for (x = 1; x <= 1900000; x++) {
        top = 0;
        for (int pc = 0; pc < count; pc++) {
            const char *t = token[pc];
            if (*t <= '9') {
                long n = 0;
                for (; *t; t++) n = n * 10 + *t - '0';
                push(n);
            } else find(t)->run();
        }
        total += pop();
        if (x % 100000 == 0) printf("%ld %ld\n", x, total);
    }
}
