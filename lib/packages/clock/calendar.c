#include "packages/clock/calendar.h"

/* Counting from March puts the leap day last. These are 1 March of the year 0 in each calendar. */
enum {
    GREGORIAN_ORIGIN = 1721120,
    JULIAN_ORIGIN = 1721118,
    FOUR_YEARS = 1461,
    FOUR_CENTURIES = 146097
};

static int64_t day_in(bool is_gregorian, int64_t year, int64_t month, int64_t day)
{
    year += floor_divide(month - 3, 12);
    int64_t days = floor_divide(year * FOUR_YEARS, 4) +
                   (153 * floor_remainder(month - 3, 12) + 2) / 5 + day - 1;
    return is_gregorian
               ? GREGORIAN_ORIGIN + days - floor_divide(year, 100) + floor_divide(year, 400)
               : JULIAN_ORIGIN + days;
}

int64_t calendar_day(int64_t year, int64_t month, int64_t day, int64_t change)
{
    int64_t gregorian = day_in(true, year, month, day);
    return gregorian >= change ? gregorian : day_in(false, year, month, day);
}

Date calendar_date(int64_t day, int64_t change)
{
    bool is_gregorian = day >= change;
    int64_t rest = day - (is_gregorian ? GREGORIAN_ORIGIN : JULIAN_ORIGIN);
    int64_t centuries = is_gregorian ? floor_divide(4 * rest + 3, FOUR_CENTURIES) : 0;
    rest -= floor_divide(centuries * FOUR_CENTURIES, 4);
    int64_t years = floor_divide(4 * rest + 3, FOUR_YEARS);
    int since_march = (int)(rest - floor_divide(years * FOUR_YEARS, 4)),
        months = (5 * since_march + 2) / 153;
    Date date = {.year = centuries * 100 + years + (months >= 10),
                 .month = (months + 2) % 12 + 1,
                 .day = since_march - (153 * months + 2) / 5 + 1};
    date.day_of_year = (int)(day - day_in(is_gregorian, date.year, 1, 0));
    return date;
}

int calendar_year_length(int64_t year, bool is_gregorian)
{
    return (int)(day_in(is_gregorian, year + 1, 1, 1) - day_in(is_gregorian, year, 1, 1));
}

int64_t calendar_day_of_week(Week week, int weekday, int64_t change)
{
    int64_t first_monday = calendar_next_weekday(calendar_day(week.year, 1, 4, change) - 6, 1);
    return first_monday + 7 * (int64_t)(week.number - 1) + weekday - 1;
}

Week calendar_week(int64_t day, int64_t change)
{
    int64_t thursday = day + 4 - calendar_weekday(day);
    Week week = {calendar_date(thursday, change).year, 1};
    week.number += (int)((day - calendar_day_of_week(week, 1, change)) / 7);
    return week;
}

int64_t calendar_add_months(int64_t day, int64_t count, int64_t change)
{
    Date date = calendar_date(day, change);
    int64_t month = date.month + count;
    bool is_gregorian = day_in(true, date.year, month, date.day) >= change;
    int64_t length =
        day_in(is_gregorian, date.year, month + 1, 1) - day_in(is_gregorian, date.year, month, 1);
    return calendar_day(date.year, month, date.day < length ? date.day : length, change);
}

int64_t calendar_add_weekdays(int64_t day, int64_t count)
{
    if (count == 0)
        return day;
    int weekday = calendar_weekday(day);
    int64_t from_monday = count + (weekday < 5 ? weekday : 5) - 1;
    return day - (weekday - 1) + 7 * floor_divide(from_monday, 5) + floor_remainder(from_monday, 5);
}
