#include "interp/package/version.h"

#include "value/error.h"

/* "a" and "b" are fields of their own, below every number. Numbers may have any length. */
typedef enum FieldKind { FIELD_ALPHA, FIELD_BETA, FIELD_NUMBER } FieldKind;

typedef struct Field {
    FieldKind kind;
    Text digits; /* without leading zeros */
} Field;

typedef struct Reader {
    const char *at, *end;
    bool is_padded; /* an "a" follows, which makes this the least of all that start alike */
} Reader;

static Reader reader_of(Text version, bool is_padded)
{
    return (Reader){version.bytes, text_end(version), is_padded};
}

static bool has_more(const Reader *reader)
{
    return reader->at < reader->end || reader->is_padded;
}

static Field read_field(Reader *reader)
{
    if (reader->at == reader->end) {
        FieldKind kind = reader->is_padded ? FIELD_ALPHA : FIELD_NUMBER;
        reader->is_padded = false;
        return (Field){kind, TEXT("")};
    }
    if (ascii_is_letter(*reader->at))
        return (Field){*reader->at++ == 'a' ? FIELD_ALPHA : FIELD_BETA, TEXT("")};
    reader->at += *reader->at == '.';
    while (reader->at < reader->end && *reader->at == '0')
        reader->at++;
    const char *start = reader->at;
    while (reader->at < reader->end && ascii_is_digit(*reader->at))
        reader->at++;
    return (Field){FIELD_NUMBER, text_between(start, reader->at)};
}

static int compare_next(Reader *first, Reader *second)
{
    Field a = read_field(first), b = read_field(second);
    if (a.kind != b.kind)
        return a.kind < b.kind ? -1 : 1;
    if (a.digits.length != b.digits.length)
        return a.digits.length < b.digits.length ? -1 : 1;
    int order = memcmp(a.digits.bytes, b.digits.bytes, a.digits.length);
    return (order > 0) - (order < 0);
}

static int compare(Text a, Text b, bool pads_b)
{
    Reader first = reader_of(a, false), second = reader_of(b, pads_b);
    int order = 0;
    while (order == 0 && (has_more(&first) || has_more(&second)) && !interrupt_is_due_after(0))
        order = compare_next(&first, &second);
    return order;
}

int version_compare(Text a, Text b)
{
    return compare(a, b, false);
}

static bool is_well_formed(Text version)
{
    bool follows_digit = false, has_letter = false;
    for (const char *at = version.bytes; at < text_end(version); at++) {
        bool is_letter = *at == 'a' || *at == 'b';
        if (!ascii_is_digit(*at) && !(follows_digit && (*at == '.' || (is_letter && !has_letter))))
            return false;
        follows_digit = ascii_is_digit(*at);
        has_letter |= is_letter;
    }
    return follows_digit;
}

int version_check(Tcl_Interp *interp, Text version)
{
    if (version.length > NAME_LIMIT)
        return error_set(interp, "TCL LIMIT SIZE", "max size for a version (%d bytes) exceeded",
                         NAME_LIMIT);
    if (is_well_formed(version))
        return TCL_OK;
    return error_set(interp, "TCL VALUE VERSION", "expected version number but got \"%.*s\"",
                     (int)version.length, version.bytes);
}

/* Splits "min-max" or "min-"; false for a bare "min". */
static bool split_range(Text requirement, Text *least, Text *bound)
{
    const char *dash = memchr(requirement.bytes, '-', requirement.length);
    *least = dash ? text_between(requirement.bytes, dash) : requirement;
    *bound = dash ? text_between(dash + 1, text_end(requirement)) : TEXT("");
    return dash != NULL;
}

int version_check_requirement(Tcl_Interp *interp, Text requirement)
{
    Text least, bound;
    split_range(requirement, &least, &bound);
    if (memchr(bound.bytes, '-', bound.length))
        return error_set(interp, "TCL VALUE VERSIONRANGE",
                         "expected versionMin-versionMax but got \"%.*s\"", (int)requirement.length,
                         requirement.bytes);
    if (version_check(interp, least) != TCL_OK)
        return TCL_ERROR;
    return bound.length ? version_check(interp, bound) : TCL_OK;
}

bool version_is_stable(Text version)
{
    return !memchr(version.bytes, 'a', version.length) &&
           !memchr(version.bytes, 'b', version.length);
}

bool version_satisfies(Text version, Text requirement)
{
    Text least, bound;
    if (!split_range(requirement, &least, &bound)) {
        Reader own = reader_of(version, false), wanted = reader_of(least, false);
        if (compare_next(&own, &wanted) != 0)
            return false;
    }
    if (bound.length && version_compare(least, bound) == 0)
        return version_compare(version, least) == 0;
    return compare(version, least, true) >= 0 &&
           (!bound.length || compare(version, bound, true) < 0);
}

Text version_required_exactly(Text requirement)
{
    Text least, bound;
    split_range(requirement, &least, &bound);
    return text_equal(least, bound) ? least : TEXT("");
}
