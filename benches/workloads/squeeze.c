#include <stdio.h>
int main(void) {
    int was_vowel = 0;
    for (int c; (c = getchar_unlocked()) != EOF;) {
        if (c >= 'a' && c <= 'z') c -= 32;
        int is_vowel = c == 'A' || c == 'E' || c == 'I' || c == 'O' || c == 'U';
        if (!is_vowel || !was_vowel) putchar_unlocked(c);
        was_vowel = is_vowel;
    }
}
