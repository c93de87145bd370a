/* `clock format`. */
#include "packages/clock/clock.h"

#include "base/utf8.h"
#include "language/language.h"
#include "text/numeral.h"
#include "text/unicode.h"

typedef struct Moment {
    const Locale *locale;
    int64_t seconds;
    LocalTime local;
    Date date;
} Moment;

static void add_number(Buffer *out, int64_t number, size_t width, char padding)
{
    if (width == 2 && number >= 0 && number < 100) {
        buffer_add_byte(out, (char)(number < 10 ? padding : '0' + number / 10));
        buffer_add_byte(out, (char)('0' + number % 10));
        return;
    }
    char digits[NUMERAL_SIZE];
    size_t length = numeral_format_int(number, digits);
    if (length < width)
        buffer_add_repeated(out, padding, width - length);
    buffer_add(out, (Text){digits, length});
}

static void add_item(Buffer *out, const Locale *locale, LocaleKey key, int64_t index)
{
    const List *list = locale_list(locale, key);
    if ((uint64_t)index < list->count)
        buffer_add(out, obj_text(list->items[index]));
}

static void add_upper_case(Buffer *out, Text text)
{
    uint32_t c;
    for (const char *at = text.bytes; at < text_end(text);) {
        at += utf8_decode(at, text_end(text), &c);
        buffer_add_char(out, unicode_upper(c));
    }
}

static void add_offset(Buffer *out, int32_t offset)
{
    buffer_add_byte(out, offset < 0 ? '-' : '+');
    offset = offset < 0 ? -offset : offset;
    add_number(out, offset / HOUR_SECONDS, 2, '0');
    add_number(out, offset / MINUTE_SECONDS % 60, 2, '0');
    if (offset % MINUTE_SECONDS)
        add_number(out, offset % MINUTE_SECONDS, 2, '0');
}

static int64_t year_of_era(int64_t year)
{
    return year > 0 ? year : 1 - year;
}

/* The value of a group that may also be written in the locale's numerals; otherwise -1. */
static int64_t small_field(const Moment *moment, char letter)
{
    int64_t hour = moment->local.second / HOUR_SECONDS;
    switch (letter) {
    case 'd':
    case 'e':
        return moment->date.day;
    case 'H':
    case 'k':
        return hour;
    case 'I':
    case 'l':
        return (hour + 11) % 12 + 1;
    case 'm':
        return moment->date.month;
    case 'M':
        return moment->local.second / MINUTE_SECONDS % 60;
    case 'S':
        return moment->local.second % MINUTE_SECONDS;
    case 'u':
        return calendar_weekday(moment->local.day);
    case 'w':
        return calendar_weekday(moment->local.day) % 7;
    case 'y':
        return year_of_era(moment->date.year) % 100;
    default:
        return -1;
    }
}

static void add_stardate(Buffer *out, const Moment *moment)
{
    int length =
        calendar_year_length(moment->date.year, moment->local.day >= moment->locale->change);
    buffer_format(out, "Stardate %02lld%03d.%d",
                  (long long)(year_of_era(moment->date.year) - STARDATE_YEAR),
                  1000 * (moment->date.day_of_year - 1) / length,
                  (int)(moment->local.second / STARDATE_TENTH));
}

static bool add_plain_group(Buffer *out, const Moment *moment, char letter)
{
    const Locale *locale = moment->locale;
    const Date *date = &moment->date;
    int64_t day = moment->local.day;
    LocaleKey half = moment->local.second < DAY_SECONDS / 2 ? KEY_AM : KEY_PM;
    switch (letter) {
    case 'd':
    case 'H':
    case 'I':
    case 'm':
    case 'M':
    case 'S':
    case 'y':
        add_number(out, small_field(moment, letter), 2, '0');
        break;
    case 'e':
    case 'k':
    case 'l':
        add_number(out, small_field(moment, letter), 2, ' ');
        break;
    case 'u':
    case 'w':
        add_number(out, small_field(moment, letter), 1, '0');
        break;
    case 'a':
    case 'A':
        add_item(out, locale, letter == 'a' ? KEY_DAYS_OF_WEEK_ABBREV : KEY_DAYS_OF_WEEK_FULL,
                 calendar_weekday(day) % 7);
        break;
    case 'b':
    case 'B':
    case 'h':
        add_item(out, locale, letter == 'B' ? KEY_MONTHS_FULL : KEY_MONTHS_ABBREV, date->month - 1);
        break;
    case 'C':
        add_number(out, year_of_era(date->year) / 100, 2, '0');
        break;
    case 'g':
        add_number(out, year_of_era(calendar_week(day, locale->change).year) % 100, 2, '0');
        break;
    case 'G':
        add_number(out, year_of_era(calendar_week(day, locale->change).year),
                   language_follows(RULE_CLOCK_GROUPS) ? 4 : 2, '0');
        break;
    case 'j':
        add_number(out, date->day_of_year, 3, '0');
        break;
    case 'J':
        buffer_format(out, "%07lld", (long long)day);
        break;
    case 'N':
        add_number(out, date->month, 2, ' ');
        break;
    case 'p':
        add_upper_case(out, locale_text(locale, half));
        break;
    case 'P':
        buffer_add(out, locale_text(locale, half));
        break;
    case 'Q':
        add_stardate(out, moment);
        break;
    case 's':
        add_number(out, moment->seconds, 1, '0');
        break;
    case 'U':
        add_number(out, (date->day_of_year + 6 - calendar_weekday(day) % 7) / 7, 2, '0');
        break;
    case 'V':
        add_number(out, calendar_week(day, locale->change).number, 2, '0');
        break;
    case 'W':
        add_number(out, (date->day_of_year + 7 - calendar_weekday(day)) / 7, 2, '0');
        break;
    case 'Y':
        add_number(out, year_of_era(date->year), 4, '0');
        break;
    case 'z':
        add_offset(out, moment->local.state->offset);
        break;
    case 'Z':
        buffer_add_string(out, moment->local.state->name);
        break;
    case 'n':
        buffer_add_byte(out, '\n');
        break;
    case 't':
        buffer_add_byte(out, '\t');
        break;
    case '%':
        buffer_add_byte(out, '%');
        break;
    default:
        return false;
    }
    return true;
}

/* The last of the locale's eras to have begun by local time, or NULL. */
static const List *era_of(const Moment *moment)
{
    const List *eras = locale_list(moment->locale, KEY_LOCALE_ERAS);
    for (size_t i = eras->count; i-- > 0;) {
        const List *era = list_of(eras->items[i]);
        int64_t start = era->items[ERA_START]->internalRep.wideValue,
                day = EPOCH_DAY + floor_divide(start, DAY_SECONDS);
        if (day < moment->local.day ||
            (day == moment->local.day &&
             floor_remainder(start, DAY_SECONDS) <= moment->local.second))
            return era;
    }
    return NULL;
}

static bool add_era_group(Buffer *out, const Moment *moment, char letter)
{
    const List *era = era_of(moment);
    int64_t year = year_of_era(moment->date.year);
    if (letter == 'E') {
        buffer_add(out, locale_text(moment->locale, moment->date.year > 0 ? KEY_CE : KEY_BCE));
    } else if (letter == 'C') {
        if (era)
            buffer_add(out, obj_text(era->items[ERA_NAME]));
        else
            add_number(out, year / 100, 2, '0');
    } else if (letter == 'y') {
        year =
            era ? (int64_t)((uint64_t)year - (uint64_t)era->items[ERA_YEAR]->internalRep.wideValue)
                : year % 100;
        if (year >= 0 && year < 100)
            add_item(out, moment->locale, KEY_LOCALE_NUMERALS, year);
        else
            add_number(out, year, 1, '0');
    }
    return letter == 'E' || letter == 'C' || letter == 'y';
}

/* With up to eight decimals. `second` may be negative. */
static void add_julian_date(Buffer *out, int64_t day, int64_t second)
{
    enum { DECIMALS = 8, SCALE = 100000000 };
    day += floor_divide(second, DAY_SECONDS);
    second = floor_remainder(second, DAY_SECONDS);
    if (day < 0) {
        buffer_add_byte(out, '-');
        day = -day - (second > 0);
        second = (DAY_SECONDS - second) % DAY_SECONDS;
    }
    int64_t fraction = (second * SCALE + DAY_SECONDS / 2) / DAY_SECONDS;
    size_t width = DECIMALS;
    for (; width > 1 && fraction % 10 == 0; width--)
        fraction /= 10;
    add_number(out, day, 1, '0');
    buffer_add_byte(out, '.');
    add_number(out, fraction, width, '0');
}

/* %EJ, %Ej and %Es. */
static bool add_count_group(Buffer *out, const Moment *moment, char letter)
{
    const LocalTime *local = &moment->local;
    if (!strchr("Jjs", letter) || !language_follows(RULE_CLOCK_GROUPS))
        return false;
    if (letter == 's')
        add_number(out, moment->seconds + local->state->offset, 1, '0');
    else
        add_julian_date(out, local->day, local->second - (letter == 'j' ? DAY_SECONDS / 2 : 0));
    return true;
}

static bool add_group(Buffer *out, const Moment *moment, Group group)
{
    if (!group.modifier)
        return add_plain_group(out, moment, group.letter);
    if (!group.letter)
        return !language_follows(RULE_CLOCK_GROUPS);
    if (group.modifier == 'E')
        return add_count_group(out, moment, group.letter) ||
               add_era_group(out, moment, group.letter);
    int64_t value = small_field(moment, group.letter);
    add_item(out, moment->locale, KEY_LOCALE_NUMERALS, value);
    return value >= 0;
}

Tcl_Obj *clock_format(const Setting *setting, int64_t seconds, Text format)
{
    Moment moment = {.locale = setting->locale,
                     .seconds = seconds,
                     .local = zone_to_local(setting->zone, seconds)};
    moment.date = calendar_date(moment.local.day, moment.locale->change);
    Buffer out = {0}, space = {0};
    format = locale_expand(moment.locale, format, &space);
    buffer_reserve(&out, format.length + 16);
    for (const char *at = format.bytes, *end = text_end(format); at < end && !interrupt_is_due();) {
        if (*at != '%') {
            buffer_add_byte(&out, *at++);
            continue;
        }
        Group group = group_read(at, end);
        if (!add_group(&out, &moment, group))
            buffer_add(&out, group.text);
        at = text_end(group.text);
    }
    buffer_free(&space);
    return obj_from_buffer(&out);
}
