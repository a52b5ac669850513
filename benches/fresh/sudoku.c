// Sets N Sudoku puzzles with one solution each, grades them by the techniques they need, and prints the hardest.
#include <stdio.h>
long seed, nodes, solutions, limit, filled, shuffled, broken, singles, hiddens, pointings;
long cell[81], puzzle[81], answer[81], hardest[81], order[81], boxof[81], unit[243];
long inrow[90], incol[90], inbox[90], banned[810], grades[4], cluecount[82];

long rnd(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
void layout(void) {
    long i, r, c, b;
    for (i = 0; i < 81; i++) {
        r = i / 9; c = i % 9; b = r / 3 * 3 + c / 3;
        boxof[i] = b;
        unit[i] = i;
        unit[81 + c * 9 + r] = i;
        unit[162 + b * 9 + r % 3 * 3 + c % 3] = i;
    }
}
void place(long i, long d) {
    cell[i] = d;
    inrow[i / 9 * 10 + d] = 1; incol[i % 9 * 10 + d] = 1; inbox[boxof[i] * 10 + d] = 1;
    filled++;
}
void lift(long i) {
    long d;
    d = cell[i]; cell[i] = 0;
    inrow[i / 9 * 10 + d] = 0; incol[i % 9 * 10 + d] = 0; inbox[boxof[i] * 10 + d] = 0;
    filled--;
}
long fits(long i, long d) {
    return inrow[i / 9 * 10 + d] + incol[i % 9 * 10 + d] + inbox[boxof[i] * 10 + d] == 0;
}
void clear(void) {
    long i;
    for (i = 0; i < 81; i++) if (cell[i]) lift(i);
}
long tightest(void) {
    long i, d, n, best, fewest;
    best = 0; fewest = 10;
    for (i = 0; i < 81 && fewest > 1; i++) {
        if (cell[i] == 0) {
            n = 0;
            for (d = 1; d <= 9; d++) n += fits(i, d);
            if (n < fewest) { fewest = n; best = i; }
        }
    }
    return best;
}
void search(void) {
    long i, k, d;
    nodes++;
    if (filled == 81) {
        solutions++;
        if (shuffled) for (k = 0; k < 81; k++) answer[k] = cell[k];
    } else {
        i = tightest();
        d = 0;
        if (shuffled) d = rnd(9);
        for (k = 0; k < 9 && solutions < limit; k++) {
            d = d % 9 + 1;
            if (fits(i, d)) { place(i, d); search(); lift(i); }
        }
    }
}
void fill(void) {
    long i;
    clear();
    shuffled = 1; solutions = 0; limit = 1;
    search();
    shuffled = 0;
    for (i = 0; i < 81; i++) place(i, answer[i]);
}
void dig(void) {
    long i, j, t;
    for (i = 0; i < 81; i++) order[i] = i;
    for (i = 80; i > 0; i--) { j = rnd(i + 1); t = order[i]; order[i] = order[j]; order[j] = t; }
    limit = 2;
    for (i = 0; i < 81; i++) {
        j = order[i];
        lift(j);
        solutions = 0;
        search();
        if (solutions > 1) place(j, answer[j]);
    }
    for (i = 0; i < 81; i++) puzzle[i] = cell[i];
}
long candidate(long i, long d) {
    return cell[i] == 0 && banned[i * 10 + d] == 0 && fits(i, d);
}
long naked(void) {
    long i, d, n, last, found;
    found = 0; last = 0;
    for (i = 0; i < 81; i++) {
        n = 0;
        for (d = 1; d <= 9; d++) if (candidate(i, d)) { n++; last = d; }
        if (n == 1) { place(i, last); found++; }
    }
    singles += found;
    return found;
}
long hidden(void) {
    long u, d, k, n, last, found;
    found = 0; last = 0;
    for (u = 0; u < 27; u++) {
        for (d = 1; d <= 9; d++) {
            n = 0;
            for (k = 0; k < 9; k++) if (candidate(unit[u * 9 + k], d)) { n++; last = unit[u * 9 + k]; }
            if (n == 1) { place(last, d); found++; }
        }
    }
    hiddens += found;
    return found;
}
long strike(long u, long b, long d) {
    long k, i, found;
    found = 0;
    for (k = 0; k < 9; k++) {
        i = unit[u * 9 + k];
        if (boxof[i] != b && candidate(i, d)) { banned[i * 10 + d] = 1; found++; }
    }
    return found;
}
long pointing(void) {
    long b, d, k, i, n, r, c, found;
    found = 0;
    for (b = 0; b < 9; b++) {
        for (d = 1; d <= 9; d++) {
            n = 0; r = 9; c = 9;
            for (k = 0; k < 9; k++) {
                i = unit[162 + b * 9 + k];
                if (candidate(i, d)) {
                    if (n == 0) { r = i / 9; c = i % 9; }
                    if (r != i / 9) r = 9;
                    if (c != i % 9) c = 9;
                    n++;
                }
            }
            if (r < 9) found += strike(r, b, d);
            if (c < 9) found += strike(9 + c, b, d);
        }
    }
    pointings += found;
    return found;
}
long grade(void) {
    long i, level;
    level = 0;
    for (i = 0; i < 810; i++) banned[i] = 0;
    while (filled < 81 && level < 3) {
        if (naked() == 0) {
            if (hidden()) { if (level < 1) level = 1; }
            else if (pointing()) level = 2;
            else level = 3;
        }
    }
    for (i = 0; i < 81; i++) if (cell[i] && cell[i] != answer[i]) broken++;
    return level;
}
void name(long level) {
    if (level == 0) printf("easy");
    if (level == 1) printf("medium");
    if (level == 2) printf("hard");
    if (level == 3) printf("fiendish");
}
void show(void) {
    long r, c;
    for (r = 0; r < 9; r++) {
        if (r == 3 || r == 6) printf("------+-------+------\n");
        for (c = 0; c < 9; c++) {
            if (c == 3 || c == 6) printf("| ");
            if (hardest[r * 9 + c]) printf("%ld ", hardest[r * 9 + c]); else printf(". ");
        }
        printf("\n");
    }
}
int main(void) {
    long count, p, i, clues, effort, most, level;
    if (scanf("%ld", &count) != 1) return 1;
    seed = 271828; most = 0;
    layout();
    for (p = 1; p <= count; p++) {
        fill();
        dig();
        clues = filled; cluecount[clues]++;
        effort = nodes; solutions = 0;
        search();
        effort = nodes - effort;
        if (effort > most) { most = effort; for (i = 0; i < 81; i++) hardest[i] = puzzle[i]; }
        level = grade();
        grades[level]++;
        printf("puzzle %ld: %ld clues, %ld nodes, ", p, clues, effort);
        name(level);
        printf("\n");
    }
    for (i = 0; i < 4; i++) { name(i); printf(": %ld\n", grades[i]); }
    for (i = 17; i < 82; i++) if (cluecount[i]) printf("%ld clues: %ld\n", i, cluecount[i]);
    printf("%ld naked singles, %ld hidden singles, %ld struck by pointing, %ld mistakes, %ld nodes\n", singles, hiddens, pointings, broken, nodes);
    show();
}
