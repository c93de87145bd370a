/*
 * Matching an input against a format. Each group takes as much as it can, and gives some back if
 * the rest then fails. Fields are stored on the way back from a complete match, so the last use
 * wins.
 */
#include "packages/clock/scan.h"

#include "base/stack.h"
#include "base/utf8.h"
#include "language/language.h"
#include "text/unicode.h"

/* After this many dead ends they are remembered, so that no format takes exponential time. */
enum { DEAD_ENDS_FORGOTTEN = 256 };

typedef struct Matcher {
    const Locale *locale;
    Text input, format;
    Fields *fields;
    bool is_lenient; /* RULE_CLOCK_GROUPS */
    size_t dead_end_count;
    Tcl_HashTable *dead_ends; /* by offsets in the format and the input */
} Matcher;

/* One way to read a group: how much input that takes, and what it means. */
typedef struct Reading {
    size_t length;
    int64_t value;
    bool is_faulty;
    bool is_whole_day; /* a Julian date without a time */
} Reading;

typedef enum Syntax {
    SYNTAX_LITERAL,
    SYNTAX_DIGITS,
    SYNTAX_SIGNED,
    SYNTAX_NAME,
    SYNTAX_ZONE,
    SYNTAX_STARDATE,
    SYNTAX_CALENDAR_DATE,
    SYNTAX_ASTRONOMICAL_DATE
} Syntax;
typedef enum Names {
    NAMES_WEEKDAYS,
    NAMES_MONTHS,
    NAMES_NUMERALS,
    NAMES_ERAS,
    NAMES_HALVES,
    NAMES_EPOCHS
} Names;

typedef struct Rule {
    Syntax syntax;
    Field field;
    uint8_t least, most; /* digits; no `most` means any number */
    Names names;
} Rule;

#define DIGITS(field, least, most)                 \
    {                                              \
        SYNTAX_DIGITS, (field), (least), (most), 0 \
    }
#define NAMED(field, names)                 \
    {                                       \
        SYNTAX_NAME, (field), 0, 0, (names) \
    }

static const Rule plain_rules[128] = {
    ['a'] = NAMED(FIELD_WEEKDAY, NAMES_WEEKDAYS),
    ['A'] = NAMED(FIELD_WEEKDAY, NAMES_WEEKDAYS),
    ['b'] = NAMED(FIELD_MONTH, NAMES_MONTHS),
    ['B'] = NAMED(FIELD_MONTH, NAMES_MONTHS),
    ['h'] = NAMED(FIELD_MONTH, NAMES_MONTHS),
    ['p'] = NAMED(FIELD_IS_PM, NAMES_HALVES),
    ['P'] = NAMED(FIELD_IS_PM, NAMES_HALVES),
    ['C'] = DIGITS(FIELD_CENTURY, 1, 2),
    ['d'] = DIGITS(FIELD_DAY, 1, 2),
    ['e'] = DIGITS(FIELD_DAY, 1, 2),
    ['g'] = DIGITS(FIELD_WEEK_YEAR_OF_CENTURY, 2, 2),
    ['G'] = DIGITS(FIELD_WEEK_YEAR, 4, 4),
    ['H'] = DIGITS(FIELD_HOUR, 1, 2),
    ['k'] = DIGITS(FIELD_HOUR, 1, 2),
    ['I'] = DIGITS(FIELD_HOUR_OF_HALF, 1, 2),
    ['l'] = DIGITS(FIELD_HOUR_OF_HALF, 1, 2),
    ['j'] = DIGITS(FIELD_DAY_OF_YEAR, 1, 3),
    ['J'] = DIGITS(FIELD_JULIAN_DAY, 1, 0),
    ['m'] = DIGITS(FIELD_MONTH, 1, 2),
    ['N'] = DIGITS(FIELD_MONTH, 1, 2),
    ['M'] = DIGITS(FIELD_MINUTE, 1, 2),
    ['S'] = DIGITS(FIELD_SECOND, 1, 2),
    ['u'] = DIGITS(FIELD_WEEKDAY, 1, 1),
    ['w'] = DIGITS(FIELD_WEEKDAY, 1, 1),
    ['U'] = DIGITS(FIELD_NONE, 1, 2),
    ['W'] = DIGITS(FIELD_NONE, 1, 2),
    ['V'] = DIGITS(FIELD_WEEK, 1, 2),
    ['y'] = DIGITS(FIELD_YEAR_OF_CENTURY, 1, 2),
    ['Y'] = DIGITS(FIELD_YEAR, 4, 4),
    ['s'] = {SYNTAX_SIGNED, FIELD_SECONDS, 1, 0, 0},
    ['Q'] = {SYNTAX_STARDATE, FIELD_SECONDS, 0, 0, 0},
    ['z'] = {SYNTAX_ZONE, FIELD_OFFSET, 0, 0, 0},
    ['Z'] = {SYNTAX_ZONE, FIELD_OFFSET, 0, 0, 0},
};

static Rule rule_for(const Matcher *matcher, Group group)
{
    Rule plain = plain_rules[(unsigned char)group.letter];
    if (matcher->is_lenient && !group.modifier && group.letter == 'J')
        return (Rule){SYNTAX_SIGNED, FIELD_JULIAN_DAY, 1, 0, 0};
    if (matcher->is_lenient && group.modifier == 'E' && group.letter && strchr("Jjs", group.letter))
        return (Rule){group.letter == 'J'   ? SYNTAX_CALENDAR_DATE
                      : group.letter == 'j' ? SYNTAX_ASTRONOMICAL_DATE
                                            : SYNTAX_SIGNED,
                      FIELD_LOCAL_SECONDS, 1, 0, 0};
    if (!group.modifier)
        return plain;
    if (group.modifier == 'O' && group.letter && strchr("deHkIlmMSuwy", group.letter))
        return (Rule)NAMED(plain.field, NAMES_NUMERALS);
    if (group.modifier == 'E' && group.letter == 'E')
        return (Rule)NAMED(FIELD_IS_BCE, NAMES_EPOCHS);
    if (group.modifier == 'E' && (group.letter == 'C' || group.letter == 'y'))
        return (Rule)NAMED(FIELD_NONE, group.letter == 'C' ? NAMES_ERAS : NAMES_NUMERALS);
    return (Rule){0};
}

static size_t space_at(const char *at, const char *end)
{
    if (at == end)
        return 0;
    if (!(*at & 0x80))
        return ascii_is_space(*at);
    uint32_t c;
    size_t size = utf8_decode(at, end, &c);
    return unicode_is(CHAR_SPACE, c) ? size : 0;
}

static const char *skip_space(const char *at, const char *end)
{
    for (size_t size; (size = space_at(at, end));)
        at += size;
    return at;
}

/* How many bytes of `input` agree with the start of `name`, whatever their case. */
static size_t shared_start(Text input, Text name, bool *is_whole)
{
    const char *at = input.bytes, *in_name = name.bytes;
    while (at < text_end(input) && in_name < text_end(name)) {
        uint32_t a, b;
        size_t size = utf8_decode(at, text_end(input), &a),
               name_size = utf8_decode(in_name, text_end(name), &b);
        if (a != b && unicode_lower(a) != unicode_lower(b))
            break;
        at += size;
        in_name += name_size;
    }
    *is_whole = in_name == text_end(name);
    return (size_t)(at - input.bytes);
}

/* The search for the longest start of the input that is a name, or begins names of one meaning. */
typedef struct Naming {
    Text input;
    Reading best;
    bool has_best, is_whole, is_ambiguous;
} Naming;

static void consider(Naming *naming, Text name, int64_t value)
{
    bool is_whole;
    size_t length = shared_start(naming->input, name, &is_whole);
    if (length == 0 && !is_whole)
        return;
    if (!naming->has_best || length > naming->best.length ||
        (length == naming->best.length && is_whole && !naming->is_whole))
        *naming =
            (Naming){naming->input, {.length = length, .value = value}, true, is_whole, false};
    else if (length == naming->best.length && !naming->is_whole && value != naming->best.value)
        naming->is_ambiguous = true;
}

static void consider_list(Naming *naming, const List *names, int64_t first)
{
    for (size_t i = 0; i < names->count; i++)
        if (obj_text(names->items[i]).length > 0)
            consider(naming, obj_text(names->items[i]), first + (int64_t)i);
}

static void consider_all(Naming *naming, const Locale *locale, Names names)
{
    const List *eras = locale_list(locale, KEY_LOCALE_ERAS);
    switch (names) {
    case NAMES_WEEKDAYS:
        consider_list(naming, locale_list(locale, KEY_DAYS_OF_WEEK_ABBREV), 0);
        consider_list(naming, locale_list(locale, KEY_DAYS_OF_WEEK_FULL), 0);
        break;
    case NAMES_MONTHS:
        consider_list(naming, locale_list(locale, KEY_MONTHS_ABBREV), 1);
        consider_list(naming, locale_list(locale, KEY_MONTHS_FULL), 1);
        break;
    case NAMES_NUMERALS:
        consider_list(naming, locale_list(locale, KEY_LOCALE_NUMERALS), 0);
        break;
    case NAMES_ERAS:
        for (size_t i = 0; i < eras->count; i++)
            consider(naming, obj_text(list_of(eras->items[i])->items[ERA_NAME]), (int64_t)i);
        break;
    case NAMES_HALVES:
        consider(naming, locale_text(locale, KEY_AM), false);
        consider(naming, locale_text(locale, KEY_PM), true);
        break;
    case NAMES_EPOCHS:
        consider(naming, locale_text(locale, KEY_BCE), true);
        consider(naming, locale_text(locale, KEY_CE), false);
        consider(naming, TEXT("b.c.e."), true);
        consider(naming, TEXT("b.c."), true);
        consider(naming, TEXT("c.e."), false);
        consider(naming, TEXT("a.d."), false);
        break;
    }
}

/* Each of these finds the longest reading of the start of `input`. */

static bool read_name(const Locale *locale, Names names, Text input, Reading *reading)
{
    for (;;) {
        Naming naming = {.input = input};
        consider_all(&naming, locale, names);
        *reading = naming.best;
        if (!naming.is_ambiguous)
            return naming.has_best;
        input.length = naming.best.length - 1;
    }
}

static bool read_number(Rule rule, Text input, Reading *reading)
{
    const char *end = text_end(input), *at = skip_space(input.bytes, end);
    bool has_sign = rule.syntax == SYNTAX_SIGNED && at < end && (*at == '-' || *at == '+');
    int sign = has_sign && *at == '-' ? -1 : 1;
    const char *first = at += has_sign;
    if (rule.most && end - at > rule.most)
        end = at + rule.most;
    *reading = (Reading){0};
    for (; at < end && ascii_is_digit(*at); at++)
        reading->is_faulty |=
            __builtin_mul_overflow(reading->value, 10, &reading->value) ||
            __builtin_add_overflow(reading->value, sign * (*at - '0'), &reading->value);
    reading->length = (size_t)(at - input.bytes);
    return at - first >= rule.least;
}

static bool read_zone(Text input, Reading *reading)
{
    enum { LONGEST_ABBREVIATION = 4 };
    int32_t offset = 0;
    size_t length = zone_scan_offset(input, &offset);
    bool is_known = length > 0;
    if (!is_known) {
        while (length < size_min(input.length, LONGEST_ABBREVIATION) &&
               (ascii_is_letter(input.bytes[length]) || ascii_is_digit(input.bytes[length])))
            length++;
        is_known = zone_abbreviation((Text){input.bytes, length}, &offset);
    }
    *reading = (Reading){.length = length, .value = offset, .is_faulty = !is_known};
    return length > 0;
}

/* Reads the digits after a point, as the seconds in that part of a day. Returns their count. */
static size_t read_fraction(Text input, int64_t *seconds)
{
    enum { DIGITS_THAT_COUNT = 12 };
    int64_t numerator = 0, denominator = 1;
    size_t length = 0;
    for (; length < input.length && ascii_is_digit(input.bytes[length]); length++) {
        if (length >= DIGITS_THAT_COUNT)
            continue;
        numerator = numerator * 10 + input.bytes[length] - '0';
        denominator *= 10;
    }
    *seconds = numerator * DAY_SECONDS / denominator;
    return length;
}

static bool read_stardate(Text input, bool is_exact, Reading *reading)
{
    bool is_whole;
    Reading whole;
    size_t at = shared_start(input, TEXT("stardate "), &is_whole);
    if (!is_whole || !read_number((Rule)DIGITS(FIELD_NONE, 4, 9),
                                  (Text){input.bytes + at, input.length - at}, &whole))
        return false;
    at += whole.length + 1;
    if (at >= input.length || input.bytes[at - 1] != '.')
        return false;
    int64_t second;
    size_t decimals =
        read_fraction((Text){input.bytes + at, is_exact ? input.length - at : 1}, &second);
    *reading = (Reading){
        .length = at + decimals,
        .value = (clock_stardate_day(whole.value, is_exact) - EPOCH_DAY) * DAY_SECONDS + second};
    return decimals > 0;
}

/* As local seconds, unless it is a whole day of the calendar. */
static bool read_julian_date(Syntax syntax, Text input, Reading *reading)
{
    if (!read_number((Rule){SYNTAX_SIGNED, FIELD_NONE, 1, 0, 0}, input, reading))
        return false;
    int64_t second = 0;
    bool has_point = reading->length < input.length && input.bytes[reading->length] == '.';
    if (has_point)
        reading->length +=
            1 + read_fraction(text_between(input.bytes + reading->length + 1, text_end(input)),
                              &second);
    reading->is_whole_day = !has_point && syntax == SYNTAX_CALENDAR_DATE;
    if (reading->is_whole_day)
        return true;
    second += syntax == SYNTAX_ASTRONOMICAL_DATE ? DAY_SECONDS / 2 : 0;
    reading->is_faulty |=
        __builtin_mul_overflow(reading->value, DAY_SECONDS, &reading->value) ||
        __builtin_add_overflow(reading->value, second - (int64_t)EPOCH_DAY * DAY_SECONDS,
                               &reading->value);
    return true;
}

static bool read_word(const Matcher *matcher, Rule rule, Text input, Reading *reading)
{
    if (rule.syntax == SYNTAX_NAME)
        return read_name(matcher->locale, rule.names, input, reading);
    if (rule.syntax == SYNTAX_ZONE)
        return read_zone(input, reading) || matcher->is_lenient;
    return read_stardate(input, matcher->is_lenient, reading);
}

static bool read_group(const Matcher *matcher, Rule rule, Text input, Reading *reading)
{
    if (rule.syntax == SYNTAX_DIGITS || rule.syntax == SYNTAX_SIGNED)
        return read_number(rule, input, reading);
    if (rule.syntax == SYNTAX_CALENDAR_DATE || rule.syntax == SYNTAX_ASTRONOMICAL_DATE)
        return read_julian_date(rule.syntax, input, reading);
    const char *start =
        matcher->is_lenient ? skip_space(input.bytes, text_end(input)) : input.bytes;
    if (!read_word(matcher, rule, text_between(start, text_end(input)), reading))
        return false;
    reading->length += (size_t)(start - input.bytes);
    return true;
}

static void store(Fields *fields, Field field, const char *at, Reading reading, uint32_t place)
{
    if (field == FIELD_YEAR || field == FIELD_WEEK_YEAR) {
        store(fields, field + 1, at, (Reading){.value = reading.value / 100}, place);
        store(fields, field + 2, at, (Reading){.value = reading.value % 100}, place);
        return;
    }
    if (fields->found >> field & 1)
        return;
    fields->found |= 1U << field;
    fields->values[field] = reading.value;
    fields->places[field] = place;
    if (field == FIELD_OFFSET)
        fields->zone = text_between(skip_space(at, at + reading.length), at + reading.length);
    if (reading.is_faulty && field == FIELD_OFFSET)
        fields->unknown_zone = fields->zone;
    else
        fields->has_overflow |= reading.is_faulty;
}

static bool match_from(Matcher *matcher, const char *format, const char *at);

static bool is_dead_end(Matcher *matcher, const int place[2])
{
    return matcher->dead_ends && Tcl_FindHashEntry(matcher->dead_ends, (const char *)place);
}

static void note_dead_end(Matcher *matcher, const int place[2])
{
    if (++matcher->dead_end_count < DEAD_ENDS_FORGOTTEN)
        return;
    if (!matcher->dead_ends)
        Tcl_InitHashTable(matcher->dead_ends = NEW(Tcl_HashTable), 2);
    Tcl_CreateHashEntry(matcher->dead_ends, (const char *)place, &(int){0});
}

static bool match_group(Matcher *matcher, Rule rule, const char *rest_of_format, const char *at)
{
    int place[2] = {(int)(rest_of_format - matcher->format.bytes),
                    (int)(at - matcher->input.bytes)};
    if (!stack_has_room() || is_dead_end(matcher, place))
        return false;
    Reading reading;
    for (Text input = text_between(at, text_end(matcher->input));
         !interrupt_is_due() && read_group(matcher, rule, input, &reading);
         input.length = reading.length - 1) {
        if (match_from(matcher, rest_of_format, at + reading.length)) {
            store(matcher->fields, reading.is_whole_day ? FIELD_JULIAN_DAY : rule.field, at,
                  reading, (uint32_t)place[0]);
            return true;
        }
        if (reading.length == 0)
            break;
    }
    note_dead_end(matcher, place);
    return false;
}

static bool match_text(Text literal, const char **at, const char *end)
{
    bool is_whole;
    *at += shared_start(text_between(*at, end), literal, &is_whole);
    return is_whole;
}

/* White space in a format matches any run of it, less what a %n or %t right after it needs. */
static bool match_space(const char *rest_of_format, const char *format_end, const char **at,
                        const char *end)
{
    const char *start = *at;
    *at = skip_space(start, end);
    if (format_end - rest_of_format >= 2 && rest_of_format[0] == '%' &&
        (rest_of_format[1] == 'n' || rest_of_format[1] == 't')) {
        const char *needed =
            memrchr(start, rest_of_format[1] == 'n' ? '\n' : '\t', (size_t)(*at - start));
        if (needed)
            *at = needed;
    }
    return *at > start;
}

static bool is_optional_zone(const Matcher *matcher, const char *format)
{
    const char *end = text_end(matcher->format);
    return matcher->is_lenient && format < end && *format == '%' &&
           rule_for(matcher, group_read(format, end)).syntax == SYNTAX_ZONE;
}

static bool match_from(Matcher *matcher, const char *format, const char *at)
{
    const char *format_end = text_end(matcher->format), *end = text_end(matcher->input);
    while (format < format_end) {
        Text literal = {format, utf8_size(format, format_end)};
        if (space_at(format, format_end)) {
            format = skip_space(format, format_end);
            if (!match_space(format, format_end, &at, end) &&
                !(at == end && is_optional_zone(matcher, format)))
                return false;
            continue;
        }
        if (*format == '%') {
            Group group = group_read(format, format_end);
            Rule rule = rule_for(matcher, group);
            format = text_end(group.text);
            if (rule.syntax != SYNTAX_LITERAL)
                return match_group(matcher, rule, format, at);
            literal = text_is(group.text, "%%")   ? TEXT("%")
                      : text_is(group.text, "%n") ? TEXT("\n")
                      : text_is(group.text, "%t") ? TEXT("\t")
                                                  : group.text;
        } else {
            format += literal.length;
        }
        if (!match_text(literal, &at, end))
            return false;
    }
    return skip_space(at, end) == end;
}

bool scan_match(const Locale *locale, Text input, Text format, Fields *fields)
{
    Matcher matcher = {.locale = locale,
                       .input = input,
                       .format = format,
                       .fields = fields,
                       .is_lenient = language_follows(RULE_CLOCK_GROUPS)};
    const char *start = skip_space(input.bytes, text_end(input));
    bool is_match = match_from(&matcher, format.bytes, start) ||
                    (start > input.bytes && match_from(&matcher, format.bytes, input.bytes));
    if (matcher.dead_ends)
        Tcl_DeleteHashTable(matcher.dead_ends);
    memory_free(matcher.dead_ends);
    return is_match;
}
