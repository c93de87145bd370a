/* The private functions for numbers. */
#include "abi/private/api.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "text/numeral.h"
#include "thread/ownership.h"
#include "value/error.h"

int TclFormatInt(char *buffer, long n)
{
    char digits[NUMERAL_SIZE];
    size_t length = numeral_format_int(n, digits);
    memcpy(buffer, digits, length + 1);
    return (int)length;
}

static void fail_arithmetic(Tcl_Interp *interp, const char *code, const char *message)
{
    error_about(interp, code, text_of(message), "%s", message);
}

void TclExprFloatError(Tcl_Interp *interp, double value)
{
    int error = errno;
    if (REFUSED(interp))
        return;
    if (error == EDOM || isnan(value)) {
        fail_arithmetic(interp, "ARITH DOMAIN", "domain error: argument not in valid range");
    } else if (error == ERANGE && value == 0) {
        fail_arithmetic(interp, "ARITH UNDERFLOW", "floating-point value too small to represent");
    } else if (error == ERANGE || isinf(value)) {
        fail_arithmetic(interp, "ARITH OVERFLOW", "floating-point value too large to represent");
    } else {
        Tcl_Obj *message = obj_format("unknown floating-point error, errno = %d", error);
        fail_arithmetic(interp, "ARITH UNKNOWN", obj_string(message));
        obj_discard(message);
    }
}

/* The flags of TclDoubleDigits. With neither format, it gives the fewest digits that read back. */
enum { FORMAT_MASK = 3, FORMAT_SIGNIFICANT = 2, FORMAT_FRACTION = 3, PREFERS_SHORTEST = 4 };

enum { MOST_DIGITS = 767 /* that a double's exact value has */, EXPONENT_OF_NO_NUMBER = 9999 };

/* A positive number: its significant digits, and the power of ten of the first. */
typedef struct Decimal {
    char digits[MOST_DIGITS + NUMERAL_SIZE];
    int count, exponent;
} Decimal;

/* Reads a numeral such as 0.05 or 5e-2 that stands in `digits`, whatever its decimal point is. */
static void extract_digits(Decimal *decimal)
{
    const char *at = decimal->digits;
    int count = 0, exponent = (int)strspn(at, "0123456789") - 1;
    for (; *at && *at != 'e'; at++) {
        if (*at == '0' && count == 0)
            exponent--;
        else if (*at >= '0' && *at <= '9')
            decimal->digits[count++] = *at;
    }
    decimal->exponent = exponent + (*at ? (int)strtol(at + 1, NULL, 10) : 0);
    while (count > 1 && decimal->digits[count - 1] == '0')
        count--;
    decimal->digits[count] = '\0';
    decimal->count = count;
}

static void find_shortest(Decimal *decimal, double value)
{
    numeral_format_double(value, 0, decimal->digits);
    extract_digits(decimal);
}

static void round_to_significant(Decimal *decimal, double value, int64_t count)
{
    int after_first = count < 1 ? 0 : count > MOST_DIGITS ? MOST_DIGITS - 1 : (int)count - 1;
    (void)snprintf(decimal->digits, sizeof decimal->digits, "%.*e", after_first, value);
    extract_digits(decimal);
}

/* To so many places after the point. What rounds to zero has no digits. */
static void round_to_fraction(Decimal *decimal, double value, int places)
{
    round_to_significant(decimal, value, MOST_DIGITS);
    int64_t count = (int64_t)decimal->exponent + 1 + places;
    if (count > 0)
        round_to_significant(decimal, value, count);
    else if (count == 0 && strcmp(decimal->digits, "5") > 0)
        *decimal = (Decimal){"1", 1, -places};
    else
        *decimal = (Decimal){"", 0, -1 - places};
}

static void find_digits(Decimal *decimal, double value, int wanted, int flags)
{
    int format = flags & FORMAT_MASK;
    find_shortest(decimal, value);
    int used = decimal->count - (format == FORMAT_FRACTION ? decimal->exponent + 1 : 0);
    if (flags & PREFERS_SHORTEST && used <= wanted)
        return;
    if (format == FORMAT_SIGNIFICANT)
        round_to_significant(decimal, value, wanted);
    else if (format == FORMAT_FRACTION)
        round_to_fraction(decimal, value, wanted);
}

char *TclDoubleDigits(double dv, int ndigits, int flags, int *decpt, int *signum, char **endPtr)
{
    Decimal decimal = {"0", 1, 0};
    if (isnan(dv))
        decimal = (Decimal){"NaN", 3, EXPONENT_OF_NO_NUMBER};
    else if (isinf(dv))
        decimal = (Decimal){"Infinity", 8, EXPONENT_OF_NO_NUMBER};
    else if (dv != 0)
        find_digits(&decimal, fabs(dv), ndigits, flags);

    char *digits = Tcl_Alloc((unsigned)decimal.count + 1);
    char *end = stpcpy(digits, decimal.digits);
    *decpt = decimal.exponent;
    *signum = signbit(dv) != 0;
    if (endPtr)
        *endPtr = end;
    return digits;
}
