/* Strings and numbers for the steps, chosen to lie near the edges of Tcl's syntax and ranges. */
#include "player.h"

#include <limits.h>
#include <math.h>

/* clang-format off */
static const char *const words[] = {"", "a", "b", "c", "key", "#x", "é", "€uro", "\xc0\x80", "a b"};
static const char *const numbers[] = {
    "0", "1", "-1", "42", " 7 ", "+3", "-0", "007", "08", "0x1F", "0b101", "0o17", "0x", "1.0",
    "-0.0", ".5", "1e3", "1e400", "1e-400", "08.5", "Inf", "-inf", "NaN", "nan(1)", "2147483647",
    "2147483648", "-2147483649", "4294967295", "4294967296", "9223372036854775807",
    "9223372036854775808", "-9223372036854775808", "-9223372036854775809", "18446744073709551615",
    "18446744073709551616", "123456789012345678901234567890", "true", "No", "of", "o", "t", "end"};
static const char *const lists[] = {
    "a 1", "a 1 b 2", "a 1 a 2", "a  b\tc", "a {b 1} c {key {a 2}}", "{}", "{} {}", " ", "1 2 3",
    "{a b} \"c d\"", "a\\ b c", "{a", "\"a", "{a}b c", "\"a\"b c", "#a #b", "key {}", "b {a 1 a 2}"};
static const char *const marks[] = {
    " ", "\n", "\t", "{", "}", "\\", "\"", "[", "]", "$", ";", "#", "\\n", "\\\n", "\\u20ac", "{*}",
    "(", ")", "%", "-", ".", "e", "0"};
/* clang-format on */

static const char *any_piece(void)
{
    switch (below(7)) {
    case 0:
    case 1:
        return PICK(words);
    case 2:
    case 3:
        return PICK(numbers);
    case 4:
    case 5:
        return PICK(lists);
    default:
        return PICK(marks);
    }
}

/* It stays valid for the next few calls. A few are longer than any space that Tcl keeps at hand. */
const char *any_string(void)
{
    enum { MOST_PIECES = 60 };
    static char spaces[8][MOST_PIECES * 32];
    static int turn;
    char *string = spaces[turn++ % COUNT_OF(spaces)], *end = string;
    int pieces = one_in(40) ? MOST_PIECES : one_in(3) ? 2 + below(3) : 1;
    bool is_of_marks = one_in(8);
    while (pieces-- > 0)
        end = stpcpy(end, is_of_marks ? PICK(marks) : any_piece());
    if (one_in(20) && !allows("code-points"))
        end = stpcpy(end, "\xf0\x9f\xa5\xb1");
    if (one_in(20) && !allows("malformed-text"))
        end = stpcpy(end, "\xe9");
    note_bytes(string, (int)(end - string));
    return string;
}

const char *one_of(const char *const strings[], int count)
{
    const char *string = strings[below(count)];
    note_bytes(string, string ? (int)strlen(string) : 0);
    return string;
}

Counted any_counted(void)
{
    Counted text = {any_string(), -1};
    if (one_in(2))
        text.length = (int)strlen(text.bytes);
    if (text.length > 0 && one_in(3))
        text.length = below(text.length);
    while (text.length > 0 && (text.bytes[text.length] & 0xc0) == 0x80)
        text.length--;
    note(" %d", text.length);
    return text;
}

int between(int low, int high)
{
    int number = low + below(high - low + 1);
    note(" %d", number);
    return number;
}

Tcl_WideInt any_wide(void)
{
    static const Tcl_WideInt edges[] = {0, 1, 65, 1000, INT_MAX, INT_MIN, UINT_MAX, LLONG_MAX};
    uint64_t edge = (uint64_t)PICK(edges);
    Tcl_WideInt number = (Tcl_WideInt)(edge + (uint64_t)below(3) - 1);
    note(" %lld", (long long)number);
    return number;
}

double any_double(void)
{
    static const double edges[] = {0,    -0.0, 1,    -1.5,   0.1,     1e15,     1e16,      1e17,
                                   1e-4, 1e-5, 1e19, 5e-324, 1.7e308, INFINITY, -INFINITY, NAN};
    double number = PICK(edges);
    if (one_in(4))
        number = below(100000) / 7.0;
    note(" %.17g", number);
    return number;
}

Tcl_Interp *interp_or_null(void)
{
    bool is_null = one_in(3);
    note(is_null ? " NULL" : " interp");
    return is_null ? NULL : interp;
}
