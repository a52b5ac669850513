// Plays N games of craps on the pass line and reports the bankroll and the dice totals.
#include <stdio.h>
static long seed = 20240607, wins, bank, peak, worst, seen[13];
static int roll(void) { seed = seed * 48271 % 2147483647; return seed % 6 + 1; }
static int throw(void) { int die = roll(), sum = die + roll(); seen[sum]++; return sum; }
static void win(void) { wins++; if (++bank > peak) peak = bank; }
static void lose(void) { bank--; if (peak - bank > worst) worst = peak - bank; }
static void chase(int point) {
    for (;;) {
        int sum = throw();
        if (sum == 7) { lose(); return; }
        if (sum == point) { win(); return; }
    }
}
int main(void) {
    long games;
    if (scanf("%ld", &games) != 1) games = 0;
    for (; games > 0; games--) {
        int sum = throw();
        switch (sum) {
        case 2: case 3: case 12: lose(); break;
        case 7: case 11: win(); break;
        default: chase(sum);
        }
    }
    printf("wins %ld\nbank %ld\npeak %ld\nworst drawdown %ld\n", wins, bank, peak, worst);
    for (int s = 2; s <= 12; s++) printf("%d: %ld\n", s, seen[s]);
}
