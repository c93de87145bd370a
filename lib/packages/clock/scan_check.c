/* `clock scan -validate`. */
#include "packages/clock/scan.h"

#include "value/error.h"

static int refuse(const Setting *setting, const char *field, const char *fault)
{
    return error_about(setting->interp, "CLOCK invInpStr", text_of(field),
                       "unable to convert input string: %s", fault);
}

static bool is_outside(const Fields *fields, Field field, int64_t least, int64_t most)
{
    return fields->found >> field & 1 &&
           (fields->values[field] < least || fields->values[field] > most);
}

static int check_date(const Setting *setting, const Fields *fields, int64_t year)
{
    const ScanPolicy *policy = setting->policy;
    const int64_t *values = fields->values, change = setting->locale->change;
    if (is_outside(fields, FIELD_WEEK_YEAR, policy->least_year, policy->most_year))
        return refuse(setting, "iso year", "invalid iso year");
    if (is_outside(fields, FIELD_YEAR, policy->least_year, policy->most_year))
        return refuse(setting, "year", "invalid year");
    if (is_outside(fields, FIELD_MONTH, 1, 12))
        return refuse(setting, "month", "invalid month");
    if (is_outside(fields, FIELD_DAY, 1, 31))
        return refuse(setting, "day", "invalid day");
    bool has_date = (fields->found & HAS(MONTH)) && (fields->found & HAS(DAY));
    int64_t day = calendar_day(year, values[FIELD_MONTH], values[FIELD_DAY], change);
    if (has_date && calendar_date(day, change).month != values[FIELD_MONTH])
        return refuse(setting, "day", "invalid day");
    if (!(fields->found & HAS(DAY_OF_YEAR)))
        return TCL_OK;
    int64_t counted = calendar_day(year, 1, values[FIELD_DAY_OF_YEAR], change);
    if (calendar_date(counted, change).year != year)
        return refuse(setting, "day of year", "invalid day of year");
    return has_date && counted != day ? refuse(setting, "day", "ambiguous day") : TCL_OK;
}

static int check_time(const Setting *setting, const Fields *fields)
{
    if (is_outside(fields, FIELD_HOUR, 0, fields->found & HAS(IS_PM) ? 12 : 24))
        return refuse(setting, "hour", "invalid time (hour)");
    if (is_outside(fields, FIELD_MINUTE, 0, 59))
        return refuse(setting, "minutes", "invalid time (minutes)");
    if (is_outside(fields, FIELD_SECOND, 0, 59))
        return refuse(setting, "seconds", "invalid time");
    return scan_second(fields) > DAY_SECONDS ? refuse(setting, "time", "invalid time") : TCL_OK;
}

int scan_check_fields(const Setting *setting, const Fields *fields, int64_t year)
{
    if (!setting->policy->validates)
        return TCL_OK;
    return check_date(setting, fields, year) == TCL_OK ? check_time(setting, fields) : TCL_ERROR;
}

int scan_check_day(const Setting *setting, const Fields *fields, int64_t day)
{
    const int64_t *values = fields->values, change = setting->locale->change;
    if (!setting->policy->validates)
        return TCL_OK;
    if ((fields->found & HAS(YEAR)) && (fields->found & HAS(WEEK_YEAR)) &&
        (calendar_date(day, change).year != values[FIELD_YEAR] ||
         calendar_week(day, change).year != values[FIELD_WEEK_YEAR]))
        return refuse(setting, "year", "ambiguous year");
    if ((fields->found & HAS(WEEKDAY)) && calendar_weekday(day) % 7 != values[FIELD_WEEKDAY] % 7)
        return refuse(setting, "day of week", "invalid day of week");
    return TCL_OK;
}

int scan_to_seconds(const Setting *setting, int64_t day, int64_t second, int64_t *seconds)
{
    if (clock_from_local(setting, day, second, seconds) != TCL_OK)
        return TCL_ERROR;
    if (!setting->policy || !setting->policy->validates ||
        zone_to_local(setting->zone, *seconds).second == floor_remainder(second, DAY_SECONDS))
        return TCL_OK;
    return refuse(setting, "out-of-time", "invalid time (does not exist in this time-zone)");
}
