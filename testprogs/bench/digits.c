#include "twin.h"
#define TERMS 180
static int rest[TERMS + 1];

static int next_digit(void) {
  int carry = 0;
  for (int i = TERMS; i >= 2; i--) {
    int x = rest[i] * 10 + carry;
    rest[i] = x % i;
    carry = x / i;
  }
  return carry;
}

static int gcd(int a, int b) {
  while (b) { int r = a % b; a = b; b = r; }
  return a;
}

static int digit_sum(int n) {
  int sum = 0;
  for (; n > 0; n /= 10) sum += n % 10;
  return sum;
}

void rrjob(void) {
  int sum = 0;
  for (int i = 2; i <= TERMS; i++) rest[i] = 1;
  for (int n = 0; n < 200; n++) sum = (sum * 3 + next_digit()) % 9973;
  for (int a = 1000; a < 1060; a++)
    for (int b = 600; b < 700; b++) if (gcd(a, b) == 1) sum++;
  for (int n = 7; n <= 30000; n += 5)
    if (n % digit_sum(n) == 0) sum += n / 4096;
  iwrt(sum); nls(1);
}
