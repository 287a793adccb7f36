#include "twin.h"
#define SIZE 3000
#define SLOTS 512
static char text[SIZE];
static const char *place[SLOTS];
static int tally[SLOTS];
static const char letters[] = "ETAE  O ";
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static int same(const char *a, const char *b) {
  for (; *a == *b; a++, b++)
    if (*a == ' ') return 1;
  return 0;
}

static int enter(const char *word, int slot) {
  for (; place[slot]; slot = (slot + 1) & (SLOTS - 1))
    if (same(place[slot], word)) { tally[slot]++; return 0; }
  place[slot] = word; tally[slot] = 1;
  return 1;
}

static int scan(void) {
  int different = 0, hash = 0;
  const char *word = 0;
  for (int i = 0; i < SLOTS; i++) { place[i] = 0; tally[i] = 0; }
  for (const char *p = text; p != text + SIZE; p++) {
    if (*p != ' ') {
      if (!word) { word = p; hash = 0; }
      hash = (hash * 5 + *p) & (SLOTS - 1);
    } else if (word) {
      different += enter(word, hash);
      word = 0;
    }
  }
  return different;
}

void rrjob(void) {
  int sum = 0;
  for (int n = 0; n < 8; n++) {
    int most = 0;
    for (int i = 0; i < SIZE - 1; i++) text[i] = letters[random16() & 7];
    text[SIZE - 1] = ' ';
    sum += scan();
    for (int i = 0; i < SLOTS; i++) if (tally[i] > most) most = tally[i];
    sum += most;
  }
  iwrt(sum); nls(1);
}
