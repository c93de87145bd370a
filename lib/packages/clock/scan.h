/* `clock scan -format` in two steps: scan_match.c finds the fields, and scan.c makes the time. */
#ifndef HEDDLE_PACKAGES_CLOCK_SCAN_H
#define HEDDLE_PACKAGES_CLOCK_SCAN_H

#include "packages/clock/clock.h"

typedef enum Field {
    FIELD_NONE, /* for groups that are matched and then ignored */
    FIELD_SECONDS,
    FIELD_LOCAL_SECONDS,
    FIELD_JULIAN_DAY,
    FIELD_IS_BCE,
    FIELD_YEAR, /* stands for the next two */
    FIELD_CENTURY,
    FIELD_YEAR_OF_CENTURY,
    FIELD_WEEK_YEAR, /* likewise */
    FIELD_WEEK_CENTURY,
    FIELD_WEEK_YEAR_OF_CENTURY,
    FIELD_MONTH,
    FIELD_DAY,
    FIELD_DAY_OF_YEAR,
    FIELD_WEEK,
    FIELD_WEEKDAY,
    FIELD_HOUR,
    FIELD_HOUR_OF_HALF,
    FIELD_IS_PM,
    FIELD_MINUTE,
    FIELD_SECOND,
    FIELD_OFFSET,
    FIELD_COUNT
} Field;

typedef struct Fields {
    uint32_t found;               /* a bit for each field */
    int64_t values[FIELD_COUNT];  /* zero for the others */
    uint32_t places[FIELD_COUNT]; /* where in the format each was last */
    bool has_overflow;            /* in FIELD_SECONDS or FIELD_JULIAN_DAY */
    Text unknown_zone;
    Text zone; /* as it was written */
} Fields;

#define HAS(field) (1U << FIELD_##field)

/* Fills in empty fields. False if the input does not match, or the command is spoiled. */
bool scan_match(const Locale *locale, Text input, Text format, Fields *fields);

/*
 * From scan_check.c: Tcl 9's -validate, also for a free-form date. Here FIELD_YEAR and
 * FIELD_WEEK_YEAR are whole years, and any hour is in FIELD_HOUR. The first is for the fields
 * themselves, in some year; the second for the day that they led to, before any time of day.
 */
int scan_check_fields(const Setting *setting, const Fields *fields, int64_t year);
int scan_check_day(const Setting *setting, const Fields *fields, int64_t day);

/* clock_from_local, which if the policy says so fails for a time that the zone skips. */
int scan_to_seconds(const Setting *setting, int64_t day, int64_t second, int64_t *seconds);

static inline void scan_set_field(Fields *fields, Field field, int64_t value)
{
    fields->found |= 1U << field;
    fields->values[field] = value;
}

/* Of the day, for such fields. */
static inline int64_t scan_second(const Fields *fields)
{
    const int64_t *values = fields->values;
    int64_t hour = values[FIELD_HOUR];
    if ((fields->found & HAS(IS_PM)) && (fields->found & HAS(HOUR)))
        hour = hour % 12 + 12 * values[FIELD_IS_PM];
    return hour * HOUR_SECONDS + values[FIELD_MINUTE] * MINUTE_SECONDS + values[FIELD_SECOND];
}

#endif
