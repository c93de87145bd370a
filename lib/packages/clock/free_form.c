/* `clock scan` without a format: a run of phrases, each a date, a time or a distance. */
#include "packages/clock/clock.h"

#include "packages/clock/scan.h"
#include "packages/clock/words.h"
#include "value/error.h"

typedef enum Topic {
    TOPIC_DATE,
    TOPIC_TIME,
    TOPIC_ZONE,
    TOPIC_WEEKDAY,
    TOPIC_MONTH,
    TOPIC_COUNT
} Topic;

/* What the phrases so far have told. */
typedef struct Told {
    unsigned counts[TOPIC_COUNT];
    int64_t year, month, day;
    int64_t second; /* of the day; -1, as in Tcl, for a time that no clock shows */
    int32_t offset;
    int64_t weekday, weekday_count; /* the third Monday */
    int64_t next_month, next_month_count;
    int64_t distance[UNIT_COUNT];
    bool has_distance, has_overflow;
    bool is_9;     /* RULE_CLOCK_FREE_FORM */
    Fields fields; /* in Tcl 9: as they were written, to be checked */
} Told;

typedef enum Phrase {
    PHRASE_TIME,
    PHRASE_NUMBER,
    PHRASE_ZONE,
    PHRASE_OFFSET,
    PHRASE_WEEKDAY,
    PHRASE_NEXT_MONTH,
    PHRASE_DISTANCE,
    PHRASE_MONTH_FIRST,
    PHRASE_DAY_FIRST,
    PHRASE_YEAR_FIRST,
    PHRASE_COMPACT,
    PHRASE_EPOCH,
    PHRASE_STARDATE,
} Phrase;

/*
 * The grammar. A shape lists kinds of words, where # is a number of any length and ~ a sign. The
 * longest phrase that fits is taken. If the input has begun a longer one and got as far as its !,
 * it has to finish that.
 */
static const struct {
    char shape[16];
    Phrase phrase;
} grammar[] = {
    {"nh", PHRASE_TIME},
    {"n:!n", PHRASE_TIME},
    {"n:nh", PHRASE_TIME},
    {"n:n:!n", PHRASE_TIME},
    {"n:n:nh", PHRASE_TIME},
    {"n", PHRASE_NUMBER},
    {"z", PHRASE_ZONE},
    {"T", PHRASE_ZONE},
    {"zd", PHRASE_ZONE},
    {"~!n", PHRASE_OFFSET},
    {"w", PHRASE_WEEKDAY},
    {"w,", PHRASE_WEEKDAY},
    {"nw", PHRASE_WEEKDAY},
    {"~nw", PHRASE_WEEKDAY},
    {"x!w", PHRASE_WEEKDAY},
    {"xm", PHRASE_NEXT_MONTH},
    {"xn!m", PHRASE_NEXT_MONTH},
    {"u", PHRASE_DISTANCE},
    {"#u", PHRASE_DISTANCE},
    {"~#u", PHRASE_DISTANCE},
    {"xu", PHRASE_DISTANCE},
    {"xnu", PHRASE_DISTANCE},
    {"n/!n", PHRASE_MONTH_FIRST},
    {"n/n/!n", PHRASE_MONTH_FIRST},
    {"m!n", PHRASE_MONTH_FIRST},
    {"mn,!n", PHRASE_MONTH_FIRST},
    {"nm", PHRASE_DAY_FIRST},
    {"nmn", PHRASE_DAY_FIRST},
    {"n-m!-n", PHRASE_DAY_FIRST},
    {"n-n!-n", PHRASE_YEAR_FIRST},
    {"n-n-nT!n:n:n", PHRASE_YEAR_FIRST},
    {"N", PHRASE_COMPACT},
    {"NN", PHRASE_COMPACT},
    {"NT!N", PHRASE_COMPACT},
    {"NTn!:n:n", PHRASE_COMPACT},
    {"e", PHRASE_EPOCH},
    {"s!#.n", PHRASE_STARDATE},
    /* The last few are only Tcl 9's. */
    {"Z~!n", PHRASE_OFFSET},
    {"n-n-nT!n:n", PHRASE_YEAR_FIRST},
    {"n-n-nTN", PHRASE_YEAR_FIRST},
    {"NTn!:n", PHRASE_COMPACT},
};

enum { LONGEST_PHRASE = 11, PHRASES_OF_9 = 4 };

/* The words ahead, read as they are needed. */
typedef struct Ahead {
    Text rest;
    DateWord words[LONGEST_PHRASE + 1];
    size_t count;
} Ahead;

static void read_up_to(Ahead *ahead, size_t index)
{
    for (; ahead->count <= index; ahead->count++) {
        ahead->words[ahead->count] = words_read(ahead->rest);
        ahead->rest =
            text_between(text_end(ahead->words[ahead->count].text), text_end(ahead->rest));
    }
}

ALWAYS_INLINE const DateWord *peek(Ahead *ahead, size_t index)
{
    if (index >= ahead->count)
        read_up_to(ahead, index);
    return &ahead->words[index];
}

static void advance(Ahead *ahead, size_t count)
{
    ahead->count -= count;
    memmove(ahead->words, ahead->words + count, ahead->count * sizeof ahead->words[0]);
}

ALWAYS_INLINE bool fits(int wanted, WordKind kind)
{
    if (wanted == '#')
        return kind == WORD_NUMBER || kind == WORD_LONG_NUMBER;
    return wanted == '~' ? (int)kind == '+' || (int)kind == '-' : (int)kind == wanted;
}

/* Finds the next phrase and its length. If none, that is the index of the word at fault. */
static bool find_phrase(Ahead *ahead, bool is_9, Phrase *phrase, size_t *length)
{
    size_t longest = 0, committed = 0;
    WordKind first = peek(ahead, 0)->kind, second = peek(ahead, 1)->kind;
    for (size_t i = 0; i < COUNT_OF(grammar) - (is_9 ? 0 : PHRASES_OF_9); i++) {
        const char *shape = grammar[i].shape;
        if (!fits(shape[0], first) || (shape[1] && shape[1] != '!' && !fits(shape[1], second)))
            continue;
        size_t count = 0;
        bool is_committed = false;
        for (; *shape && (*shape == '!' || fits(*shape, peek(ahead, count)->kind)); shape++) {
            is_committed |= *shape == '!';
            count += *shape != '!';
        }
        if (*shape && is_committed)
            committed = size_max(committed, count);
        if (*shape || count <= longest)
            continue;
        longest = count;
        *phrase = grammar[i].phrase;
    }
    *length = size_max(longest, committed);
    return longest > 0 && longest >= committed;
}

/* A phrase's words, sorted by what they are. */
typedef struct Parts {
    int64_t numbers[LONGEST_PHRASE]; /* months too; zero past the last */
    size_t count;
    int sign;
    const DateWord *first, *last;
} Parts;

static Parts parts_of(const DateWord *words, size_t length)
{
    Parts parts = {
        .sign = (int)words[0].kind == '-' ? -1 : 1, .first = words, .last = words + length - 1};
    for (size_t i = 0; i < length; i++)
        if (fits('#', words[i].kind) || words[i].kind == WORD_MONTH)
            parts.numbers[parts.count++] = words[i].value;
    return parts;
}

static void tell_time(Told *told, const int64_t clock[3], const DateWord *half)
{
    told->counts[TOPIC_TIME]++;
    if (told->is_9) {
        /* What is longer than this is no time, and could overflow. */
        told->has_overflow |= clock[0] > INT_MAX || clock[1] > INT_MAX || clock[2] > INT_MAX;
        for (int i = 0; i < 3; i++)
            scan_set_field(&told->fields,
                           i == 0   ? FIELD_HOUR
                           : i == 1 ? FIELD_MINUTE
                                    : FIELD_SECOND,
                           clock[i]);
        if (half)
            scan_set_field(&told->fields, FIELD_IS_PM, half->value > 0);
        told->second = told->has_overflow ? 0 : scan_second(&told->fields);
        return;
    }
    bool is_valid = clock[1] >= 0 && clock[1] < 60 && clock[2] >= 0 && clock[2] < 60 &&
                    (half ? clock[0] >= 1 && clock[0] <= 12 : clock[0] >= 0 && clock[0] < 24);
    told->second = !is_valid ? -1
                             : (half ? clock[0] % 12 + half->value : clock[0]) * HOUR_SECONDS +
                                   clock[1] * MINUTE_SECONDS + clock[2];
}

static void tell_date(Told *told, int64_t year, int64_t month, int64_t day)
{
    told->year = year;
    told->month = month;
    told->day = day;
    told->counts[TOPIC_DATE]++;
}

static void tell_distance(Told *told, TimeUnit unit, int64_t count, int64_t size)
{
    told->has_distance = true;
    told->has_overflow |=
        __builtin_mul_overflow(count, size, &count) ||
        __builtin_add_overflow(told->distance[unit], count, &told->distance[unit]) ||
        told->distance[unit] == INT64_MIN;
}

/* A lone number is the year if all else is known, and otherwise hh or hhmm. */
static void tell_number(Told *told, const DateWord *word)
{
    if (told->counts[TOPIC_TIME] && told->counts[TOPIC_DATE] && !told->has_distance)
        told->year = word->value;
    else if (word->digits <= 2)
        tell_time(told, (int64_t[]){word->value, 0, 0}, NULL);
    else
        tell_time(told, (int64_t[]){word->value / 100, word->value % 100, 0}, NULL);
}

static void tell_compact_time(Told *told, int64_t time)
{
    tell_time(told, (int64_t[]){time / 10000, time / 100 % 100, time % 100}, NULL);
}

static void tell_compact(Told *told, const Parts *parts)
{
    enum { DATE_DIGITS = 8, TIME_SCALE = 1000000 };
    int64_t date = parts->numbers[0];
    size_t digits = parts->first->digits;
    if (told->is_9 && digits > DATE_DIGITS) {
        for (; digits < DATE_DIGITS + 6; digits += 2)
            date *= 100;
        tell_compact_time(told, date % TIME_SCALE);
        date /= TIME_SCALE;
    }
    tell_date(told, date / 10000, date / 100 % 100, date % 100);
    if (parts->count == 2)
        tell_compact_time(told, parts->numbers[1]);
    else if (parts->count > 2)
        tell_time(told, parts->numbers + 1, NULL);
}

static void tell_stardate(Told *told, const int64_t numbers[2])
{
    Date date = calendar_date(clock_stardate_day(numbers[0], false), ALWAYS_GREGORIAN);
    tell_date(told, date.year, date.month, date.day);
    tell_time(told, (int64_t[]){0, 0, 0}, NULL);
    tell_distance(told, UNIT_SECONDS, numbers[1], STARDATE_TENTH);
}

static void tell_offset(Told *told, const Parts *parts)
{
    bool has_base = parts->first->kind == WORD_BASE_ZONE;
    int64_t count = ((int)parts->last[-1].kind == '-' ? -1 : 1) * parts->numbers[0];
    if (told->is_9 && parts->last->digits <= 2)
        count *= 100;
    told->has_overflow |= parts->last->digits > 5;
    told->offset = (int32_t)((has_base ? parts->first->value : 0) + count / 100 * HOUR_SECONDS +
                             count % 100 * MINUTE_SECONDS);
    told->counts[TOPIC_ZONE]++;
}

static void tell(Told *told, Phrase phrase, const Parts *parts)
{
    const int64_t *numbers = parts->numbers;
    int64_t count = parts->count > 0 ? parts->sign * numbers[0] : 1;
    switch (phrase) {
    case PHRASE_TIME:
        tell_time(told, numbers, parts->last->kind == WORD_HALF ? parts->last : NULL);
        break;
    case PHRASE_NUMBER:
        tell_number(told, parts->first);
        break;
    case PHRASE_ZONE:
        told->offset =
            (int32_t)parts->first->value + (parts->last->kind == WORD_DST ? HOUR_SECONDS : 0);
        told->counts[TOPIC_ZONE]++;
        break;
    case PHRASE_OFFSET:
        tell_offset(told, parts);
        break;
    case PHRASE_WEEKDAY:
        told->weekday = (parts->last->kind == WORD_WEEKDAY ? parts->last : parts->first)->value;
        told->weekday_count = parts->first->kind == WORD_NEXT ? 2 : count;
        told->counts[TOPIC_WEEKDAY]++;
        break;
    case PHRASE_NEXT_MONTH:
        told->next_month = parts->last->value;
        told->next_month_count = parts->count > 1 ? count : 1;
        told->counts[TOPIC_MONTH]++;
        break;
    case PHRASE_DISTANCE:
        tell_distance(told, parts->last->unit, count, parts->last->value);
        break;
    case PHRASE_MONTH_FIRST:
        tell_date(told, parts->count > 2 ? numbers[2] : told->year, numbers[0], numbers[1]);
        break;
    case PHRASE_DAY_FIRST:
        tell_date(told, parts->count > 2 ? numbers[2] : told->year, numbers[1], numbers[0]);
        break;
    case PHRASE_YEAR_FIRST:
        tell_date(told, numbers[0], numbers[1], numbers[2]);
        if (parts->count == 4)
            tell_compact_time(told, numbers[3]);
        else if (parts->count > 4)
            tell_time(told, numbers + 3, NULL);
        break;
    case PHRASE_COMPACT:
        tell_compact(told, parts);
        break;
    case PHRASE_EPOCH:
        tell_date(told, 1970, 1, 1);
        break;
    case PHRASE_STARDATE:
        tell_stardate(told, numbers);
        break;
    }
}

#define UNABLE "unable to convert date-time string \"%s\": "

static int parse(Tcl_Interp *interp, Text input, Told *told)
{
    static const char *const topics[] = {"date", "time of day", "time zone", "weekday",
                                         "ordinal month"};
    Ahead ahead; /* too large to be cleared for nothing */
    ahead.rest = input;
    ahead.count = 0;
    while (peek(&ahead, 0)->kind != WORD_END) {
        Phrase phrase = PHRASE_NUMBER;
        size_t length;
        if (interrupt_is_due())
            return error_shortage(interp);
        if (!find_phrase(&ahead, told->is_9, &phrase, &length)) {
            Text fault = peek(&ahead, length)->text;
            while (told->is_9 && fault.length > 0 && ascii_is_space(fault.bytes[0]))
                fault = text_between(fault.bytes + 1, text_end(fault));
            size_t first = (size_t)(fault.bytes - input.bytes);
            return error_set(interp, told->is_9 ? "TCL VALUE DATE PARSE" : NULL,
                             UNABLE "syntax error (characters %zu-%zu)", input.bytes, first,
                             first + fault.length - (peek(&ahead, length)->kind != WORD_END));
        }
        Parts parts = parts_of(ahead.words, length);
        tell(told, phrase, &parts);
        if (phrase == PHRASE_DISTANCE && peek(&ahead, length)->kind == WORD_AGO &&
            !told->has_overflow) {
            for (TimeUnit unit = 0; unit < UNIT_COUNT; unit++)
                told->distance[unit] = -told->distance[unit];
            length++;
        }
        advance(&ahead, length);
    }
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (told->counts[topic] > 1)
            return error_set(interp, told->is_9 ? "TCL VALUE DATE MULTIPLE" : NULL,
                             UNABLE "more than one %s in string", input.bytes, topics[topic]);
    return told->has_overflow ? clock_too_large(interp) : TCL_OK;
}

static int go_to_weekday(const Setting *setting, const Told *told, int64_t *seconds)
{
    LocalTime now = zone_to_local(setting->zone, *seconds);
    int64_t coming = calendar_next_weekday(now.day, (int)told->weekday);
    return clock_from_local(setting, coming + 7 * (told->weekday_count - (told->weekday_count > 0)),
                            told->is_9 ? now.second : told->second, seconds);
}

static int go_to_month(const Setting *setting, const Told *told, int64_t month, int64_t *seconds)
{
    return clock_add(setting, UNIT_MONTHS,
                     floor_remainder(told->next_month - month - 1, 12) + 1 +
                         12 * (told->next_month_count - 1),
                     seconds);
}

static int go_by(const Setting *setting, const Told *told, TimeUnit unit, int64_t *seconds)
{
    return told->distance[unit] ? clock_add(setting, unit, told->distance[unit], seconds) : TCL_OK;
}

static int check(const Setting *setting, Told *told, int64_t day)
{
    if (told->counts[TOPIC_DATE]) {
        scan_set_field(&told->fields, FIELD_YEAR, told->year);
        scan_set_field(&told->fields, FIELD_MONTH, told->month);
        scan_set_field(&told->fields, FIELD_DAY, told->day);
        if (told->counts[TOPIC_WEEKDAY])
            scan_set_field(&told->fields, FIELD_WEEKDAY, told->weekday);
    }
    if (scan_check_fields(setting, &told->fields, told->year) != TCL_OK)
        return TCL_ERROR;
    return scan_check_day(setting, &told->fields, day);
}

static int settle_9(const Setting *setting, Told *told, int64_t day, int64_t *seconds)
{
    /* Only a time that was given can be one that the zone skips. */
    if (check(setting, told, day) != TCL_OK ||
        (told->counts[TOPIC_TIME] ? scan_to_seconds : clock_from_local)(setting, day, told->second,
                                                                        seconds) != TCL_OK ||
        go_by(setting, told, UNIT_MONTHS, seconds) != TCL_OK ||
        go_by(setting, told, UNIT_DAYS, seconds) != TCL_OK)
        return TCL_ERROR;
    int month = calendar_date(zone_to_local(setting->zone, *seconds).day, BRITISH_CHANGE).month;
    if ((told->counts[TOPIC_MONTH] && go_to_month(setting, told, month, seconds) != TCL_OK) ||
        go_by(setting, told, UNIT_SECONDS, seconds) != TCL_OK)
        return TCL_ERROR;
    return told->counts[TOPIC_WEEKDAY] && !told->counts[TOPIC_DATE]
               ? go_to_weekday(setting, told, seconds)
               : TCL_OK;
}

static bool tells_only_seconds(const Told *told)
{
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (told->counts[topic])
            return false;
    return !told->distance[UNIT_MONTHS] && !told->distance[UNIT_DAYS];
}

int clock_scan_free_form(const Setting *setting, Text input, int64_t *seconds)
{
    enum { LAST_SHORT_YEAR = 38 };
    LocalTime base = zone_to_local(setting->zone, *seconds);
    Date today = calendar_date(base.day, BRITISH_CHANGE);
    Told told = {.year = today.year,
                 .month = today.month,
                 .day = today.day,
                 .second = base.second,
                 .is_9 = interp_follows(setting->interp, RULE_CLOCK_FREE_FORM)};
    if (parse(setting->interp, input, &told) != TCL_OK)
        return TCL_ERROR;

    /* By way of local time, a base in an hour that happens twice would lose its place. */
    if (told.is_9 && tells_only_seconds(&told))
        return go_by(setting, &told, UNIT_SECONDS, seconds);
    const unsigned *counts = told.counts;
    if (counts[TOPIC_DATE] && told.year < 100)
        told.year = told.is_9 ? clock_full_year(setting->policy, told.year)
                              : told.year + (told.year <= LAST_SHORT_YEAR ? 2000 : 1900);
    if (!counts[TOPIC_TIME] &&
        (counts[TOPIC_DATE] || counts[TOPIC_WEEKDAY] || counts[TOPIC_MONTH] ||
         told.distance[UNIT_MONTHS] || told.distance[UNIT_DAYS]))
        told.second = 0;
    Zone named = zone_fixed(told.offset);
    Setting there = *setting;
    there.zone = counts[TOPIC_ZONE] ? &named : setting->zone;
    int64_t day = calendar_day(told.year, told.month, told.day, BRITISH_CHANGE);
    if (told.is_9)
        return settle_9(&there, &told, day, seconds);
    int code = clock_from_local(&there, day, told.second, seconds);
    for (TimeUnit unit = UNIT_COUNT; code == TCL_OK && unit-- > 0;)
        code = go_by(&there, &told, unit, seconds);
    if (code == TCL_OK && counts[TOPIC_WEEKDAY] && !counts[TOPIC_DATE])
        code = go_to_weekday(&there, &told, seconds);
    if (code == TCL_OK && counts[TOPIC_MONTH])
        code = go_to_month(&there, &told, told.month, seconds);
    return code;
}
