#include "twin.h"
#define CHANNELS 64
typedef struct channel { int (*convert)(struct channel *, int); int bias, last; } channel;
static channel inputs[CHANNELS];
static int values[CHANNELS];
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static int offset(channel *c, int raw) { return raw - c->bias; }
static int smooth(channel *c, int raw) { return c->last = (c->last + raw) >> 1; }

static int rate(channel *c, int raw) {
  int change = raw - c->last;
  c->last = raw;
  return change;
}

static int peak(channel *c, int raw) { return c->last = raw > c->last ? raw : c->last - 1; }
static int (*const kinds[])(channel *, int) = {offset, smooth, rate, peak};

static int plus(int a, int b) { return a + b; }
static int least(int a, int b) { return a < b ? a : b; }

static int furthest(int a, int b) {
  if (b < 0) b = -b;
  return b > a ? b : a;
}

static int fold(const int *v, int length, int (*combine)(int, int)) {
  int result = 0;
  for (int i = 0; i < length; i++) result = combine(result, v[i]);
  return result;
}

void rrjob(void) {
  int sum = 0;
  for (int i = 0; i < CHANNELS; i++) {
    inputs[i].convert = kinds[random16() & 3];
    inputs[i].bias = i + 1;
  }
  for (int n = 0; n < 250; n++) {
    int raw = random16();
    for (int i = 0; i < CHANNELS; i++) values[i] = inputs[i].convert(&inputs[i], (raw ^ (i + 1)) & 255);
    sum += fold(values, CHANNELS, plus) + fold(values, CHANNELS, least) + fold(values, CHANNELS, furthest);
    sum &= 8191;
  }
  iwrt(sum); nls(1);
}
