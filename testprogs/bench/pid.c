#include "twin.h"
#define LOOPS 8
typedef struct { int wanted, level, kp, ki, kd, lag, integral, previous, alarms; } control;
static control plant[LOOPS];
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static int limit(int x, int most) { return x > most ? most : x < -most ? -most : x; }

static int drive(control *c) {
  int error = c->wanted - c->level;
  int change = limit(error - c->previous, 4096);
  c->previous = error;
  c->integral = limit(c->integral + times_frac(c->ki, error), 8192);
  if ((error < 0 ? -error : error) > 2048) c->alarms++;
  return limit(c->integral + times_frac(c->kp, error) + times_frac(c->kd, change), 12288);
}

static int share(int mask, int least) { return (random16() & mask) + least; }

void rrjob(void) {
  int sum = 0;
  for (control *c = plant; c != plant + LOOPS; c++) {
    c->kp = share(8191, 12000); c->ki = share(2047, 2000);
    c->kd = share(4095, 0); c->lag = share(4095, 3000);
  }
  for (int n = 0; n < 30; n++) {
    for (int i = 0; i < LOOPS; i++) plant[i].wanted = share(16383, -8192);
    for (int step = 0; step < 50; step++)
      for (control *c = plant; c != plant + LOOPS; c++) {
        int valve = drive(c);
        c->level += times_frac(c->lag, valve - c->level);
      }
  }
  for (int i = 0; i < LOOPS; i++) sum = (sum ^ plant[i].level) + plant[i].alarms;
  iwrt(sum); nls(1);
}
