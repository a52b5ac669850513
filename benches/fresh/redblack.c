// Keeps a leaderboard in a red-black tree with ranks through N random changes and queries, auditing it as it goes.
#include <stdio.h>
long seed, root, spare, used, rotations, faults, deepest, reds, previous;
long key[20001], left[20001], right[20001], parent[20001], red[20001], size[20001];

long rnd(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
long allocate(long k) {
    long x;
    if (spare) { x = spare; spare = right[x]; } else { used++; x = used; }
    key[x] = k; left[x] = 0; right[x] = 0; red[x] = 1; size[x] = 1;
    return x;
}
void replace(long u, long v) {
    long p;
    p = parent[u];
    if (p == 0) root = v;
    else if (left[p] == u) left[p] = v;
    else right[p] = v;
    parent[v] = p;
}
void rotate_left(long x) {
    long y;
    y = right[x];
    right[x] = left[y];
    if (left[y]) parent[left[y]] = x;
    replace(x, y);
    left[y] = x; parent[x] = y;
    size[y] = size[x];
    size[x] = size[left[x]] + size[right[x]] + 1;
    rotations++;
}
void rotate_right(long x) {
    long y;
    y = left[x];
    left[x] = right[y];
    if (right[y]) parent[right[y]] = x;
    replace(x, y);
    right[y] = x; parent[x] = y;
    size[y] = size[x];
    size[x] = size[left[x]] + size[right[x]] + 1;
    rotations++;
}
long find(long k) {
    long x;
    x = root;
    while (x && key[x] != k) { if (k < key[x]) x = left[x]; else x = right[x]; }
    return x;
}
void insert(long k) {
    long x, p, g, u;
    p = 0; x = root;
    while (x) { p = x; size[x]++; if (k < key[x]) x = left[x]; else x = right[x]; }
    x = allocate(k);
    parent[x] = p;
    if (p == 0) root = x;
    else if (k < key[p]) left[p] = x;
    else right[p] = x;
    while (red[parent[x]]) {
        p = parent[x]; g = parent[p];
        if (p == left[g]) u = right[g]; else u = left[g];
        if (red[u]) { red[p] = 0; red[u] = 0; red[g] = 1; x = g; }
        else if (p == left[g]) {
            if (x == right[p]) { x = p; rotate_left(x); p = parent[x]; }
            red[p] = 0; red[g] = 1; rotate_right(g);
        } else {
            if (x == left[p]) { x = p; rotate_right(x); p = parent[x]; }
            red[p] = 0; red[g] = 1; rotate_left(g);
        }
    }
    red[root] = 0;
}
void repair(long x) {
    long p, w;
    while (x != root && red[x] == 0) {
        p = parent[x];
        if (x == left[p]) {
            w = right[p];
            if (red[w]) { red[w] = 0; red[p] = 1; rotate_left(p); w = right[p]; }
            if (red[left[w]] == 0 && red[right[w]] == 0) { red[w] = 1; x = p; }
            else {
                if (red[right[w]] == 0) { red[left[w]] = 0; red[w] = 1; rotate_right(w); w = right[p]; }
                red[w] = red[p]; red[p] = 0; red[right[w]] = 0;
                rotate_left(p);
                x = root;
            }
        } else {
            w = left[p];
            if (red[w]) { red[w] = 0; red[p] = 1; rotate_right(p); w = left[p]; }
            if (red[left[w]] == 0 && red[right[w]] == 0) { red[w] = 1; x = p; }
            else {
                if (red[left[w]] == 0) { red[right[w]] = 0; red[w] = 1; rotate_left(w); w = left[p]; }
                red[w] = red[p]; red[p] = 0; red[left[w]] = 0;
                rotate_right(p);
                x = root;
            }
        }
    }
    red[x] = 0;
}
void erase(long z) {
    long y, x, p;
    y = z;
    if (left[z] && right[z]) {
        y = right[z];
        while (left[y]) y = left[y];
        key[z] = key[y];
    }
    if (left[y]) x = left[y]; else x = right[y];
    for (p = parent[y]; p; p = parent[p]) size[p]--;
    replace(y, x);
    if (red[y] == 0) repair(x);
    right[y] = spare; spare = y;
}
long rank(long k) {
    long x, below;
    x = root; below = 0;
    while (x) {
        if (key[x] < k) { below += size[left[x]] + 1; x = right[x]; }
        else x = left[x];
    }
    return below;
}
long nth(long n) {
    long x;
    x = root;
    while (n != size[left[x]]) {
        if (n < size[left[x]]) x = left[x];
        else { n -= size[left[x]] + 1; x = right[x]; }
    }
    return x;
}
long successor(long x) {
    long p;
    if (right[x]) {
        p = right[x];
        while (left[p]) p = left[p];
    } else {
        p = parent[x];
        while (p && x == right[p]) { x = p; p = parent[x]; }
    }
    return p;
}
long audit(long x, long depth) {
    long a, b;
    a = 0;
    if (x) {
        if (depth > deepest) deepest = depth;
        a = audit(left[x], depth + 1);
        if (key[x] <= previous) faults++;
        previous = key[x];
        b = audit(right[x], depth + 1);
        if (a != b) faults++;
        if (size[x] != size[left[x]] + size[right[x]] + 1) faults++;
        if (red[x]) { reds++; if (red[left[x]] || red[right[x]]) faults++; }
        else a++;
    }
    return a;
}
int main(void) {
    long steps, t, what, k, x, n, sum, black;
    if (scanf("%ld", &steps) != 1) return 1;
    seed = 314159; sum = 0;
    for (t = 1; t <= steps; t++) {
        what = rnd(10);
        k = rnd(20000);
        if (what < 6) {
            x = find(k);
            if (x) erase(x); else insert(k);
        } else if (what < 8) {
            n = rank(k + 500);
            n -= rank(k);
            sum = (sum * 31 + n) % 1000000007;
        } else if (root) {
            x = nth(k % size[root]);
            for (n = 0; n < 5 && x; n++) { sum = (sum * 31 + key[x]) % 1000000007; x = successor(x); }
        }
        if (t % 50000 == 0 && root) {
            deepest = 0; reds = 0; previous = -1;
            black = audit(root, 1);
            x = nth(size[root] / 2);
            printf("step %ld: %ld scores, median %ld, height %ld, black height %ld, %ld red\n", t, size[root], key[x], deepest, black, reds);
        }
    }
    printf("%ld rotations, %ld faults, checksum %ld\n", rotations, faults, sum);
}
