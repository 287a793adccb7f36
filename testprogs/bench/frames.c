#include "twin.h"
enum { STX = 2, ETX = 3, DLE = 16, LONGEST = 32 };
static enum { IDLE, OPENING, BODY, ESCAPED, CLOSING } state;
static char line[2000], frame[LONGEST];
static int sent, held, parity, good, bad, total;
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static void put(int c) { line[sent++] = c; }

static void send(int count) {
  int check = 0;
  put(DLE); put(STX);
  while (count-- > 0) {
    int c = random16() & 31;
    if (c == DLE) put(DLE);
    put(c);
    check ^= c;
  }
  put(DLE); put(ETX); put(check);
}

static void receive(int c) {
  switch (state) {
  case IDLE:
    if (c == DLE) state = OPENING;
    return;
  case OPENING:
    if (c == STX) { state = BODY; held = parity = 0; } else state = IDLE;
    return;
  case ESCAPED:
    if (c == ETX) { state = CLOSING; return; }
    if (c != DLE) break;
    state = BODY;
    goto keep;
  case BODY:
    if (c == DLE) { state = ESCAPED; return; }
  keep:
    if (held == LONGEST) break;
    frame[held++] = c; parity ^= c;
    return;
  case CLOSING:
    if (c != parity) break;
    for (int i = 0; i < held; i++) total = (total + frame[i]) & 4095;
    good++; state = IDLE;
    return;
  }
  bad++; state = IDLE;
}

void rrjob(void) {
  for (int n = 0; n < 16; n++) {
    sent = 0;
    while (sent < 1900) send((random16() & 31) + 1);
    for (int k = 0; k < 20; k++) line[random16() & 1023] ^= 18;
    for (int i = 0; i < sent; i++) receive(line[i]);
  }
  iwrt(good * 10 + bad + total); nls(1);
}
