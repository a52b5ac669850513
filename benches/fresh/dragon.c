// Walks a turtle along the dragon curve's L-system for each order up to N; prints its end point and bounding box.
#include <stdio.h>
static long x, y, dx, dy, east, west, north, south;
static void left(void) { long t = dy; dy = dx; dx = -t; }
static void right(void) { long t = dx; dx = dy; dy = -t; }
static void forward(void) {
    x += dx; y += dy;
    if (x > east) east = x;
    if (x < west) west = x;
    if (y > north) north = y;
    if (y < south) south = y;
}
static void Y(int depth);
static void X(int depth) { if (depth > 0) { X(depth - 1); left(); Y(depth - 1); forward(); left(); } }
static void Y(int depth) { if (depth > 0) { right(); forward(); X(depth - 1); right(); Y(depth - 1); } }
int main(void) {
    int last;
    if (scanf("%d", &last) != 1) return 1;
    for (int order = 1; order <= last; order++) {
        x = y = dy = east = west = north = south = 0; dx = 1;
        forward(); X(order);
        printf("order %d: ends at %ld,%ld within %ld..%ld by %ld..%ld\n", order, x, y, west, east, south, north);
    }
}
