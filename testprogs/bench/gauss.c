#include "twin.h"
#define N 16
static float a[N][N + 1], x[N];
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

/* The solutions are whole numbers, so rounding errors cannot change the output. */
static void pose(void) {
  for (int j = 0; j < N; j++) x[j] = random16() & 15;
  for (int i = 0; i < N; i++) {
    float sum = 0;
    for (int j = 0; j < N; j++) {
      a[i][j] = (random16() & 63) - 32;
      sum += a[i][j] * x[j];
    }
    a[i][N] = sum;
  }
}

static void eliminate(int k) {
  int best = k;
  for (int i = k + 1; i < N; i++)
    if (__builtin_fabsf(a[i][k]) > __builtin_fabsf(a[best][k])) best = i;
  for (int j = k; j <= N; j++) {
    float t = a[k][j];
    a[k][j] = a[best][j]; a[best][j] = t;
  }
  for (int i = k + 1; i < N; i++) {
    float factor = a[i][k] / a[k][k];
    for (int j = k + 1; j <= N; j++) a[i][j] -= factor * a[k][j];
  }
}

static void substitute(void) {
  for (int i = N - 1; i >= 0; i--) {
    float sum = a[i][N];
    for (int j = i + 1; j < N; j++) sum -= a[i][j] * x[j];
    x[i] = sum / a[i][i];
  }
}

void rrjob(void) {
  int sum = 0;
  for (int n = 0; n < 30; n++) {
    pose();
    for (int k = 0; k < N - 1; k++) eliminate(k);
    substitute();
    for (int i = 0; i < N; i++) sum = (sum * 3 + (int)(x[i] + 0.5f)) & 8191;
  }
  iwrt(sum); nls(1);
}
