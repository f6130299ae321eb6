/* One number as people write it: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 or 1.2345E+03. */
#ifndef SIM_TRACE_NUMBER_H
#define SIM_TRACE_NUMBER_H

#include <stdbool.h>

struct number {
    double value;  /* finite, and the nearest double to the text */
    char decimal;  /* the decimal mark that it has or implies: '.', ',' or 0 for no telling */
    bool grouped;  /* '.' or ',' certainly separates its thousands */
    bool doubtful; /* like 1,234: `value` takes the mark as decimal, which it may not be */
};

/* Takes the whole text or returns false. */
bool number_read(struct number *number, const char *text);

#endif
