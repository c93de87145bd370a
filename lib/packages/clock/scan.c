#include "packages/clock/scan.h"

#include "value/error.h"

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

/* From here on is Tcl 9's way, in which each field that is there takes the place of the base's. */

/* Makes `whole` from the two fields that follow it: a century, and a year of that. */
static void join_year(const ScanPolicy *policy, Fields *fields, Field whole)
{
    Field century = fields->found >> (whole + 1) & 1 ? whole + 1 : FIELD_CENTURY;
    if (!(fields->found >> (whole + 2) & 1))
        return;
    int64_t year = fields->values[whole + 2];
    year = fields->found >> century & 1 ? year + 100 * fields->values[century]
                                        : clock_full_year(policy, year);
    scan_set_field(fields, whole, fields->values[FIELD_IS_BCE] ? 1 - year : year);
}

static void join_fields(const ScanPolicy *policy, Fields *fields)
{
    join_year(policy, fields, FIELD_YEAR);
    join_year(policy, fields, FIELD_WEEK_YEAR);
    if (lies_further_right(fields, HAS(HOUR_OF_HALF), HAS(HOUR)))
        scan_set_field(fields, FIELD_HOUR, fields->values[FIELD_HOUR_OF_HALF]);
}

static int64_t value_or(const Fields *fields, Field field, int64_t otherwise)
{
    return fields->found >> field & 1 ? fields->values[field] : otherwise;
}

static int64_t day_over_base(const Fields *fields, int64_t year, int64_t base, int64_t change)
{
    const int64_t *values = fields->values;
    uint32_t set = choose_date_set(fields), found = fields->found;
    if (set & HAS(JULIAN_DAY))
        return values[FIELD_JULIAN_DAY];
    bool has_date = (found & HAS(MONTH)) && (found & HAS(DAY));
    if ((set & HAS(DAY_OF_YEAR)) && !has_date)
        return calendar_day(year, 1, values[FIELD_DAY_OF_YEAR], change);
    int weekday = ((int)value_or(fields, FIELD_WEEKDAY, calendar_weekday(base)) + 6) % 7 + 1;
    if ((set & HAS(WEEK)) || ((found & HAS(WEEK)) && !(found & HAS(DAY)))) {
        int64_t week_year = value_or(fields, FIELD_YEAR, calendar_week(base, change).year);
        Week week = {value_or(fields, FIELD_WEEK_YEAR, week_year), (int)values[FIELD_WEEK]};
        return calendar_day_of_week(week, weekday, change);
    }
    Date date = calendar_date(base, change);
    int64_t day = calendar_day(year, value_or(fields, FIELD_MONTH, date.month),
                               value_or(fields, FIELD_DAY, date.day), change);
    return set == HAS(WEEKDAY) && !(found & HAS(MONTH)) ? day + weekday - calendar_weekday(day)
                                                        : day;
}

/* A name may also be that of a file. Those of Europe's winter times are, and have summer time. */
static const Zone *find_named_zone(const Setting *setting, const Fields *fields, Zone *space)
{
    Text name = fields->zone;
    *space = zone_fixed((int32_t)fields->values[FIELD_OFFSET]);
    if (name.length == 0)
        return setting->zone;
    bool is_known = fields->unknown_zone.length == 0;
    if (is_known && !(name.length == 3 && strchr("CEMW", name.bytes[0]) &&
                      memcmp(name.bytes + 1, "ET", 2) == 0))
        return space;
    Tcl_Obj *word = obj_new_text(name);
    const Zone *zone = zone_find(is_known ? NULL : setting->interp, word);
    obj_free(word);
    return zone || !is_known ? zone : space;
}

static int settle_over_base(const Setting *setting, Fields *fields, int64_t *seconds)
{
    const int64_t *values = fields->values, change = setting->locale->change;
    int64_t base = zone_to_local(setting->zone, *seconds).day;
    Zone space;
    Setting there = *setting;
    there.zone = find_named_zone(setting, fields, &space);
    join_fields(setting->policy, fields);
    int64_t year = value_or(fields, FIELD_YEAR,
                            value_or(fields, FIELD_WEEK_YEAR, calendar_date(base, change).year));
    if (!there.zone || scan_check_fields(&there, fields, year) != TCL_OK)
        return TCL_ERROR;
    if (lies_further_right(fields, HAS(SECONDS), HAS(LOCAL_SECONDS))) {
        *seconds = values[FIELD_SECONDS];
        return scan_check_day(&there, fields, zone_to_local(there.zone, *seconds).day);
    }
    bool is_counted = fields->found & HAS(LOCAL_SECONDS);
    int64_t day = is_counted ? EPOCH_DAY + floor_divide(values[FIELD_LOCAL_SECONDS], DAY_SECONDS)
                             : day_over_base(fields, year, base, change);
    int64_t second = is_counted ? floor_remainder(values[FIELD_LOCAL_SECONDS], DAY_SECONDS)
                                : scan_second(fields);
    if (day > LAST_DAY || day < INT64_MIN / DAY_SECONDS)
        return clock_too_large(setting->interp);
    if (scan_check_day(&there, fields, day) != TCL_OK)
        return TCL_ERROR;
    return scan_to_seconds(&there, day, second, seconds);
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
    if (setting->policy)
        return settle_over_base(setting, &fields, seconds);
    if (fields.unknown_zone.length > 0)
        return unknown_zone(interp, fields.unknown_zone);
    if (fields.found & HAS(SECONDS)) {
        *seconds = fields.values[FIELD_SECONDS];
        return TCL_OK;
    }
    Zone named = zone_fixed((int32_t)fields.values[FIELD_OFFSET]);
    Setting there = {interp, fields.found & HAS(OFFSET) ? &named : setting->zone, setting->locale,
                     NULL};
    int64_t day = day_from(&there, &fields, *seconds);
    return day > LAST_DAY ? clock_too_large(interp)
                          : clock_from_local(&there, day, second_from(&fields), seconds);
}
