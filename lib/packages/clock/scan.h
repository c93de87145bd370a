/* `clock scan -format` in two steps: scan_match.c finds the fields, and scan.c makes the time. */
#ifndef HEDDLE_PACKAGES_CLOCK_SCAN_H
#define HEDDLE_PACKAGES_CLOCK_SCAN_H

#include "packages/clock/locale.h"

typedef enum Field {
    FIELD_NONE, /* for groups that are matched and then ignored */
    FIELD_SECONDS,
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
} Fields;

/* Fills in empty fields. False if the input does not match, or the command is spoiled. */
bool scan_match(const Locale *locale, Text input, Text format, Fields *fields);

#endif
