/*
 * The Julian and Gregorian calendars. A day is a Julian Day Number, and `change` is the first day
 * of the Gregorian calendar. Years are astronomical: 0 is 1 B.C.E. All is exact for any day that 64
 * bits of seconds can reach.
 */
#ifndef HEDDLE_PACKAGES_CLOCK_CALENDAR_H
#define HEDDLE_PACKAGES_CLOCK_CALENDAR_H

#include "platform/common.h"

enum {
    MINUTE_SECONDS = 60,
    HOUR_SECONDS = 3600,
    DAY_SECONDS = 86400,
    EPOCH_DAY = 2440588,
    ROMAN_CHANGE = 2299161,
    BRITISH_CHANGE = 2361222 /* 14 September 1752 */
};

#define ALWAYS_GREGORIAN INT64_MIN

typedef struct Date {
    int64_t year;
    int month, day, day_of_year; /* each from 1 */
} Date;

static inline int64_t floor_divide(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

static inline int64_t floor_remainder(int64_t a, int64_t b)
{
    return a % b + (a % b < 0 ? b : 0);
}

Date calendar_date(int64_t day, int64_t change);

/* A month or day that is out of range counts on into its neighbours. */
int64_t calendar_day(int64_t year, int64_t month, int64_t day, int64_t change);

/* Monday is 1 and Sunday 7. */
static inline int calendar_weekday(int64_t day)
{
    return (int)floor_remainder(day, 7) + 1;
}

/* The first day from `day` on that falls on this weekday; Sunday may also be 0. */
static inline int64_t calendar_next_weekday(int64_t day, int weekday)
{
    return day + floor_remainder(weekday - calendar_weekday(day), 7);
}

/* Weeks as ISO 8601 counts them. */
typedef struct Week {
    int64_t year;
    int number;
} Week;

Week calendar_week(int64_t day, int64_t change);
int64_t calendar_day_of_week(Week week, int weekday, int64_t change);

/* The same day of another month, or that month's last if it is shorter. */
int64_t calendar_add_months(int64_t day, int64_t count, int64_t change);

/* Skips weekends. As in Tcl, a start in one counts as the Friday before, unless nothing is added.
 */
int64_t calendar_add_weekdays(int64_t day, int64_t count);

int calendar_year_length(int64_t year, bool is_gregorian);

#endif
