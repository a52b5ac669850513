// Walks the Gregorian calendar day by day from the year 1 to 899999 and lists each year's months with a Friday the 13th.
#include <stdio.h>
static int length(int year, int month) {
    if (month == 4 || month == 6 || month == 9 || month == 11) return 30;
    if (month != 2) return 31;
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
}
int main(void) {
    int weekday = 0;
    for (int year = 1; year < 900000; year++) {
        char line[64];
        int n = 6;
        for (int i = 5, y = year; i >= 0; i--, y /= 10) line[i] = '0' + y % 10;
        line[n++] = ':';
        for (int month = 1; month <= 12; month++)
            for (int day = 1, last = length(year, month); day <= last; day++) {
                if (day == 13 && weekday == 4) {
                    line[n++] = ' ';
                    if (month >= 10) line[n++] = '1';
                    line[n++] = '0' + month % 10;
                }
                if (++weekday == 7) weekday = 0;
            }
        line[n++] = '\n';
        fwrite(line, 1, n, stdout);
    }
}
