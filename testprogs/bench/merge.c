#include "twin.h"
#define ORDERS 600
typedef struct order { struct order *next; char grade, bay; int weight; } order;
static order pool[ORDERS], *rest;
static unsigned seed = 1;

static int random16(void) {
  unsigned x = seed;
  x ^= x << 7; x ^= x >> 9; x ^= x << 8;
  return seed = x;
}

static order *merge(order *a, order *b) {
  order *first, **last = &first;
  while (a && b) {
    if (a->grade < b->grade || (a->grade == b->grade && a->weight <= b->weight)) {
      *last = a; last = &a->next; a = a->next;
    } else {
      *last = b; last = &b->next; b = b->next;
    }
  }
  *last = a ? a : b;
  return first;
}

static order *sorted(int count) {
  order *first = rest;
  int half = count >> 1;
  if (count == 1) { rest = first->next; first->next = 0; return first; }
  first = sorted(half);
  return merge(first, sorted(count - half));
}

void rrjob(void) {
  int sum = 0;
  for (int n = 0; n < 10; n++) {
    order *list = 0;
    for (int i = 0; i < ORDERS; i++) {
      order *o = &pool[i];
      o->grade = random16() & 3; o->bay = (i + 1) & 63; o->weight = random16() & 1023;
      o->next = list; list = o;
    }
    rest = list;
    for (list = sorted(ORDERS); list; list = list->next) sum = (sum * 3 + list->bay) & 8191;
  }
  iwrt(sum); nls(1);
}
