#include "twin.h"
#define POINTS 256
/* A status word has a reading of 10 bits, an age of 3, a grade of 2 and a masked flag. */
#define READING 01777u
#define AGE 016000u
#define MASKED 0100000u
static unsigned status[POINTS], alarms[16];
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static void mark(int point, int raised) {
  unsigned bit = 1u << (point & 15);
  if (raised) alarms[point >> 4] |= bit; else alarms[point >> 4] &= ~bit;
}

static void update(int point, unsigned sample) {
  unsigned s = status[point];
  unsigned value = ((s & READING) + (sample & READING)) >> 1;
  unsigned older = s >> 10 & 7, grade = s >> 13 & 3;
  if (value < 512 + (grade << 6)) older = 0; else if (older < 7) older++;
  status[point] = (s & ~(READING | AGE)) | older << 10 | value;
  if (!(s & MASKED)) mark(point, older & 6);
}

static int ones(unsigned w) {
  int n = 0;
  for (; w; w >>= 1) n += w & 1;
  return n;
}

static unsigned swapped(unsigned w) { return w << 8 | w >> 8; }

void rrjob(void) {
  unsigned count = 0, pattern = 0;
  for (int i = 0; i < POINTS; i++) status[i] = random16();
  for (int n = 0; n < 60; n++) {
    for (int p = 0; p < POINTS; p++) update(p, random16());
    for (int w = 0; w < 16; w++) {
      count += ones(alarms[w]);
      pattern = swapped(pattern) ^ alarms[w];
    }
  }
  iwrt(count ^ pattern); nls(1);
}
