/* POSIX TZ strings, such as CET-1CEST,M3.5.0,M10.5.0/3. */
#include "packages/clock/zone.h"

static bool skip(Text *rest, char c)
{
    if (rest->length == 0 || rest->bytes[0] != c)
        return false;
    *rest = text_between(rest->bytes + 1, text_end(*rest));
    return true;
}

static bool read_number(Text *rest, int least, int most, int *number)
{
    size_t digits = 0;
    for (*number = 0; digits < 3 && digits < rest->length && ascii_is_digit(rest->bytes[digits]);
         digits++)
        *number = *number * 10 + rest->bytes[digits] - '0';
    *rest = text_between(rest->bytes + digits, text_end(*rest));
    return digits > 0 && *number >= least && *number <= most;
}

static bool read_name(Text *rest, ZoneState *state)
{
    bool is_quoted = skip(rest, '<');
    size_t length = 0;
    for (; length < rest->length; length++) {
        char c = rest->bytes[length];
        if (!ascii_is_letter(c) && !(is_quoted && (ascii_is_digit(c) || c == '+' || c == '-')))
            break;
    }
    memcpy(state->name, rest->bytes, size_min(length, ZONE_NAME_SIZE - 1));
    *rest = text_between(rest->bytes + length, text_end(*rest));
    return length > 0 && (!is_quoted || skip(rest, '>'));
}

static bool read_time(Text *rest, int most_hours, int32_t *time)
{
    int sign = skip(rest, '+') || !skip(rest, '-') ? 1 : -1, hours, minutes = 0, seconds = 0;
    if (!read_number(rest, 0, most_hours, &hours) ||
        (skip(rest, ':') && !read_number(rest, 0, 59, &minutes)) ||
        (skip(rest, ':') && !read_number(rest, 0, 59, &seconds)))
        return false;
    *time = sign * (hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + seconds);
    return true;
}

/* The string counts westwards. */
static bool read_offset(Text *rest, ZoneState *state)
{
    bool is_read = read_time(rest, 24, &state->offset);
    state->offset = -state->offset;
    return is_read;
}

static bool read_change(Text *rest, ZoneChange *change)
{
    if (!skip(rest, ','))
        return false;
    *change = (ZoneChange){.kind = skip(rest, 'M')   ? CHANGE_BY_WEEK
                                   : skip(rest, 'J') ? CHANGE_BY_DAY_WITHOUT_LEAP
                                                     : CHANGE_BY_DAY,
                           .time = 2 * HOUR_SECONDS};
    bool has_day = change->kind != CHANGE_BY_WEEK
                       ? read_number(rest, 0, 366, &change->day)
                       : read_number(rest, 1, 12, &change->month) && skip(rest, '.') &&
                             read_number(rest, 1, 5, &change->week) && skip(rest, '.') &&
                             read_number(rest, 0, 7, &change->day);
    return has_day && (!skip(rest, '/') || read_time(rest, 167, &change->time));
}

/* Europe's changes from Greenwich eastwards, and those of the United States elsewhere. */
static void assume_changes(ZoneRule *rule)
{
    int32_t offset = rule->standard.offset;
    if (offset < 0 || offset > 12 * HOUR_SECONDS) {
        rule->start = (ZoneChange){CHANGE_BY_WEEK, 3, 2, 0, 2 * HOUR_SECONDS};
        rule->end = (ZoneChange){CHANGE_BY_WEEK, 11, 1, 0, 2 * HOUR_SECONDS};
        return;
    }
    int32_t time = offset > 2 * HOUR_SECONDS ? 2 * HOUR_SECONDS : offset + HOUR_SECONDS;
    rule->start = (ZoneChange){CHANGE_BY_WEEK, 3, 5, 0, time};
    rule->end = (ZoneChange){CHANGE_BY_WEEK, 10, 5, 0, time + HOUR_SECONDS};
}

bool zone_rule_parse(Text text, ZoneRule *rule)
{
    *rule = (ZoneRule){0};
    if (!read_name(&text, &rule->standard) || !read_offset(&text, &rule->standard))
        return false;
    if (text.length == 0)
        return true;
    rule->has_summer = true;
    rule->summer.offset = rule->standard.offset + HOUR_SECONDS;
    if (!read_name(&text, &rule->summer) ||
        (text.length > 0 && text.bytes[0] != ',' && !read_offset(&text, &rule->summer)))
        return false;
    if (text.length > 0)
        return read_change(&text, &rule->start) && read_change(&text, &rule->end) &&
               text.length == 0;
    assume_changes(rule);
    return true;
}

static int64_t day_of_change(const ZoneChange *change, int64_t year)
{
    enum { DAYS_BEFORE_MARCH = 59 };
    if (change->kind == CHANGE_BY_DAY)
        return calendar_day(year, 1, change->day + 1, ALWAYS_GREGORIAN);
    if (change->kind == CHANGE_BY_DAY_WITHOUT_LEAP)
        return change->day > DAYS_BEFORE_MARCH
                   ? calendar_day(year, 3, change->day - DAYS_BEFORE_MARCH, ALWAYS_GREGORIAN)
                   : calendar_day(year, 1, change->day, ALWAYS_GREGORIAN);
    int64_t from = change->week == 5
                       ? calendar_day(year, change->month + 1, -6, ALWAYS_GREGORIAN)
                       : calendar_day(year, change->month, 7 * change->week - 6, ALWAYS_GREGORIAN);
    return calendar_next_weekday(from, change->day);
}

const ZoneState *zone_rule_state(const ZoneRule *rule, int64_t seconds)
{
    if (!rule->has_summer)
        return &rule->standard;
    /* Counted from the day at hand, in standard time, so that nothing overflows. */
    int64_t day = floor_divide(seconds, DAY_SECONDS) + EPOCH_DAY,
            now = floor_remainder(seconds, DAY_SECONDS) + rule->standard.offset;
    int64_t year = calendar_date(day + floor_divide(now, DAY_SECONDS), ALWAYS_GREGORIAN).year;
    int64_t start = (day_of_change(&rule->start, year) - day) * DAY_SECONDS + rule->start.time;
    int64_t end = (day_of_change(&rule->end, year) - day) * DAY_SECONDS + rule->end.time -
                  rule->summer.offset + rule->standard.offset;
    bool is_summer = start <= end ? now >= start && now < end : now >= start || now < end;
    return is_summer ? &rule->summer : &rule->standard;
}
