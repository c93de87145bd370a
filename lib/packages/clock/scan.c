#include "packages/clock/scan.h"

#include "packages/clock/clock.h"
#include "value/error.h"

#define HAS(field) (1U << FIELD_##field)

enum { LAST_DAY = 5373484 /* 31 December 9999 */, FIRST_SHORT_YEAR = 38 };

/* The sets of fields that give a date. A lower rank wins, and then the set furthest right. */
static const struct {
    int rank;
    uint32_t fields;
} date_sets[] = {
    {1, HAS(JULIAN_DAY)},
    {2, HAS(CENTURY) | HAS(YEAR_OF_CENTURY) | HAS(MONTH) | HAS(DAY)},
    {2, HAS(CENTURY) | HAS(YEAR_OF_CENTURY) | HAS(DAY_OF_YEAR)},
    {2, HAS(WEEK_CENTURY) | HAS(WEEK_YEAR_OF_CENTURY) | HAS(WEEK) | HAS(WEEKDAY)},
    {3, HAS(YEAR_OF_CENTURY) | HAS(MONTH) | HAS(DAY)},
    {3, HAS(YEAR_OF_CENTURY) | HAS(DAY_OF_YEAR)},
    {3, HAS(WEEK_YEAR_OF_CENTURY) | HAS(WEEK) | HAS(WEEKDAY)},
    {4, HAS(MONTH) | HAS(DAY)},
    {4, HAS(DAY_OF_YEAR)},
    {4, HAS(WEEK) | HAS(WEEKDAY)},
    {5, HAS(DAY)},
    {6, HAS(WEEKDAY)},
};

static uint32_t rightmost_place(const Fields *fields, uint32_t set)
{
    uint32_t place = 0;
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (set >> field & 1 && fields->places[field] > place)
            place = fields->places[field];
    return place;
}

static bool lies_further_right(const Fields *fields, uint32_t set, uint32_t other)
{
    return rightmost_place(fields, set & ~other) > rightmost_place(fields, other & ~set);
}

static uint32_t choose_date_set(const Fields *fields)
{
    uint32_t chosen = 0;
    int rank = INT_MAX;
    for (size_t i = 0; i < COUNT_OF(date_sets) && date_sets[i].rank <= rank; i++) {
        uint32_t set = date_sets[i].fields;
        if ((fields->found & set) != set || (chosen && !lies_further_right(fields, set, chosen)))
            continue;
        chosen = set;
        rank = date_sets[i].rank;
    }
    return chosen;
}

/* `century` is followed by the field for the year of that century. */
static int64_t year_from(const Fields *fields, uint32_t set, Field century, int64_t base_year)
{
    int64_t year = fields->values[century + 1];
    if (!(set >> (century + 1) & 1))
        return base_year;
    if (!(set >> century & 1))
        return year + (year < FIRST_SHORT_YEAR ? 2000 : 1900);
    year += 100 * fields->values[century];
    return fields->values[FIELD_IS_BCE] ? 1 - year : year;
}

static int64_t day_from(const Setting *setting, const Fields *fields, int64_t base_seconds)
{
    const int64_t *values = fields->values;
    uint32_t set = choose_date_set(fields);
    if (set & HAS(JULIAN_DAY))
        return values[FIELD_JULIAN_DAY];
    int64_t change = setting->locale->change;
    int64_t base = set & HAS(YEAR_OF_CENTURY) ? 0 : zone_to_local(setting->zone, base_seconds).day;
    if (set & HAS(WEEKDAY)) {
        Week week = calendar_week(base, change);
        if (set & HAS(WEEK))
            week = (Week){year_from(fields, set, FIELD_WEEK_CENTURY, week.year),
                          (int)values[FIELD_WEEK]};
        return calendar_day_of_week(week, values[FIELD_WEEKDAY] ? (int)values[FIELD_WEEKDAY] : 7,
                                    change);
    }
    if (!set)
        return base;
    Date date = calendar_date(base, change);
    int64_t year = year_from(fields, set, FIELD_CENTURY, date.year);
    if (set & HAS(DAY_OF_YEAR))
        return calendar_day(year, 1, values[FIELD_DAY_OF_YEAR], change);
    return calendar_day(year, set & HAS(MONTH) ? values[FIELD_MONTH] : date.month,
                        values[FIELD_DAY], change);
}

static int64_t second_from(const Fields *fields)
{
    const int64_t *values = fields->values;
    const uint32_t halves = HAS(HOUR_OF_HALF) | HAS(IS_PM);
    bool has_hour = fields->found & HAS(HOUR);
    bool uses_halves = (fields->found & halves) == halves &&
                       (!has_hour || lies_further_right(fields, halves, HAS(HOUR)));
    if (!has_hour && !uses_halves)
        return 0;
    int64_t hour = values[uses_halves ? FIELD_HOUR_OF_HALF : FIELD_HOUR];
    if (uses_halves)
        hour = (hour == 12 ? 0 : hour) + 12 * values[FIELD_IS_PM];
    return hour * HOUR_SECONDS + (fields->found & HAS(MINUTE)
                                      ? values[FIELD_MINUTE] * MINUTE_SECONDS + values[FIELD_SECOND]
                                      : 0);
}

static int unknown_zone(Tcl_Interp *interp, Text name)
{
    char lower[ZONE_NAME_SIZE] = {0};
    for (size_t i = 0; i < name.length; i++)
        lower[i] = (char)(name.bytes[i] | 0x20);
    return error_about(interp, "CLOCK badTZName", text_of(lower), "time zone \"%s\" not found",
                       lower);
}

int clock_scan(const Setting *setting, Text input, Text format, int64_t *seconds)
{
    Tcl_Interp *interp = setting->interp;
    Fields fields = {0};
    Buffer space = {0};
    bool is_match =
        scan_match(setting->locale, input, locale_expand(setting->locale, format, &space), &fields);
    buffer_free(&space);
    if (!is_match)
        return error_set(interp, "CLOCK badInputString",
                         "input string does not match supplied format");
    if (fields.has_overflow)
        return error_set(interp, "CLOCK integervalueTooLarge",
                         "integer value too large to represent");
    if (fields.values[FIELD_WEEKDAY] > 7)
        return error_set(interp, "CLOCK badDayOfWeek", "day of week is greater than 7");
    if (fields.unknown_zone.length > 0)
        return unknown_zone(interp, fields.unknown_zone);
    if (fields.found & HAS(SECONDS)) {
        *seconds = fields.values[FIELD_SECONDS];
        return TCL_OK;
    }
    Zone named = zone_fixed((int32_t)fields.values[FIELD_OFFSET]);
    Setting there = {interp, fields.found & HAS(OFFSET) ? &named : setting->zone, setting->locale};
    int64_t day = day_from(&there, &fields, *seconds);
    return day > LAST_DAY ? clock_too_large(interp)
                          : clock_from_local(&there, day, second_from(&fields), seconds);
}
