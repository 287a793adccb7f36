#include "twin.h"
#define TIMERS 32
typedef struct timer { struct timer *next, *prev; int due, period, fired; } timer;
static timer ring = {&ring, &ring, 32767, 0, 0}, pool[TIMERS];
static int now;
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static void cancel(timer *t) {
  t->prev->next = t->next;
  t->next->prev = t->prev;
}

static void schedule(timer *t, int after) {
  timer *later = ring.next;
  t->due = now + after;
  while (later->due <= t->due) later = later->next;
  t->next = later; t->prev = later->prev;
  later->prev->next = t; later->prev = t;
}

static void tick(void) {
  now++;
  for (timer *t = ring.next; t->due <= now; t = ring.next) {
    cancel(t);
    t->fired++;
    schedule(t, t->period);
  }
}

void rrjob(void) {
  int sum = 0;
  for (int i = 0; i < TIMERS; i++) {
    pool[i].period = (random16() & 31) + 3;
    schedule(&pool[i], i + 1);
  }
  for (int n = 0; n < 5000; n++) {
    timer *t = &pool[random16() & (TIMERS - 1)];
    cancel(t); schedule(t, t->period);
    tick();
  }
  for (int i = 0; i < TIMERS; i++) sum += pool[i].fired ^ (i + 1);
  iwrt(sum); nls(1);
}
