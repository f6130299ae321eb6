#include "trace/number.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdint.h>
#include <string.h>

enum {
    NUMBER_BYTES_MOST = 400,
    EXACT_DIGITS = 15, /* so many digits are always exact in a double */
};

static size_t count_digits(const char *text)
{
    size_t count = 0;

    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}

static bool is_mark(char letter)
{
    return letter == '.' || letter == ',';
}

/* The length of the thousands separator at `at`, or 0. */
static size_t separator_at(const char *at)
{
    static const char *const spaces[] = {" ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"};

    if (!*at || is_mark(*at))
        return *at != '\0';
    for (size_t i = 0; i < COUNT(spaces); i++) {
        if (strncmp(at, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    }
    return 0;
}

/* Copies the groups of three digits at `at` without their separators. Returns what follows. */
static const char *copy_groups(struct number *number, const char *at, char **out)
{
    const size_t width = separator_at(at);
    const char *end = at;

    while (width && strncmp(end, at, width) == 0 && count_digits(end + width) == 3)
        end += width + 3;
    if (end > at && is_mark(*at)) {
        if (end == at + 4 && !is_mark(*end)) {
            number->doubtful = !*end;
            return at;
        }
        number->grouped = true;
        number->decimal = *at == '.' ? ',' : '.';
    }
    for (; at < end; at += width + 3)
        *out = mempcpy(*out, at + width, 3);
    return end;
}

/* Short numbers skip strtod: the digits and the power of ten are exact, so one division rounds. */
static bool convert(const char *plain, double *value)
{
    const size_t whole = count_digits(plain);
    const bool pointed = plain[whole] == '.';
    const size_t digits = whole + (pointed ? count_digits(plain + whole + 1) : 0);
    uint64_t numerator = 0;
    uint64_t denominator = 1;

    if (!digits || digits > EXACT_DIGITS || plain[digits + pointed])
        return parse_number(plain, value);
    for (size_t i = 0; i < digits; i++) {
        numerator = 10 * numerator + (uint64_t)(plain[i + (i >= whole)] - '0');
        denominator *= i >= whole ? 10 : 1;
    }
    *value = (double)numerator / (double)denominator;
    return true;
}

bool number_read(struct number *number, const char *text)
{
    char plain[NUMBER_BYTES_MOST + 1];
    const size_t length = strlen(text);
    const size_t sign = *text == '-' || *text == '+';
    const size_t lead = count_digits(text + sign);
    const char *at = text + sign + lead;

    *number = (struct number){0};
    if (length > NUMBER_BYTES_MOST)
        return false;

    char *out = mempcpy(plain, text, sign + lead);
    if (lead >= 1 && lead <= 3 && text[sign] != '0')
        at = copy_groups(number, at, &out);
    if (is_mark(*at)) {
        if (number->grouped && number->decimal != *at)
            return false;
        number->decimal = *at++;
        *out++ = '.';
    }
    memcpy(out, at, (size_t)(text + length - at) + 1);
    return convert(plain, &number->value);
}
