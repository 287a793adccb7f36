#include "twin.h"
#define SIZE 4000
static char text[SIZE], skip[128];
static const struct { const char *text; int length; } patterns[] = {
  {"BAD", 3}, {"CAB", 3}, {"DACA", 4}, {"ABACAD", 6}, {"DD", 2}, {"CADABBA", 7}};
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static void capitals(char *t, int n) {
  for (int i = 0; i < n; i++)
    if (t[i] >= 'a' && t[i] <= 'z') t[i] -= 32;
}

static int plain(const char *t, int n, const char *p, int m) {
  int found = 0;
  for (int i = 0; i <= n - m; i++) {
    int j = 0;
    while (j < m && t[i + j] == p[j]) j++;
    if (j == m) found++;
  }
  return found;
}

static int skipping(const char *t, int n, const char *p, int m) {
  int found = 0;
  for (int c = 0; c < 128; c++) skip[c] = m;
  for (int k = 0; k < m - 1; k++) skip[(int)p[k]] = m - 1 - k;
  for (int i = 0; i <= n - m; i += skip[(int)t[i + m - 1]]) {
    int j = m - 1;
    while (j >= 0 && t[i + j] == p[j]) j--;
    if (j < 0) found++;
  }
  return found;
}

void rrjob(void) {
  int sum = 0;
  for (int n = 0; n < 2; n++) {
    for (int i = 0; i < SIZE; i++) text[i] = (random16() & 35) + 'A';
    capitals(text, SIZE);
    for (int k = 0; k < 6; k++) {
      sum += plain(text, SIZE, patterns[k].text, patterns[k].length);
      sum += (k + 1) * skipping(text, SIZE, patterns[k].text, patterns[k].length);
    }
  }
  iwrt(sum); nls(1);
}
