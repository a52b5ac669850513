#include <stdio.h>
static long stack[256], variables[256];
const char *volatile program = "LaSbLc#1+ScLb#2%?KLb#2/SbJULb#3*#1+SbLb#1-?4La#1-SaLa#1-?0Lc.";
int main(void) {
    const char *code = program;
    long sp = 0, pc = 0;
    if (scanf("%ld", &variables['a']) != 1) return 1;
    for (;;) switch (code[pc++]) {
        case '#': stack[++sp] = code[pc++] - '0'; break;
        case 'L': stack[++sp] = variables[(int)code[pc++]]; break;
        case 'S': variables[(int)code[pc++]] = stack[sp--]; break;
        case '+': sp--, stack[sp] += stack[sp + 1]; break;
        case '-': sp--, stack[sp] -= stack[sp + 1]; break;
        case '*': sp--, stack[sp] *= stack[sp + 1]; break;
        case '/': sp--, stack[sp] /= stack[sp + 1]; break;
        case '%': sp--, stack[sp] %= stack[sp + 1]; break;
        case 'J': pc = code[pc] - '0'; break;
        case '?': pc = stack[sp--] ? code[pc] - '0' : pc + 1; break;
        case '.': return printf("%ld\n", stack[sp]) < 0;
    }
}
