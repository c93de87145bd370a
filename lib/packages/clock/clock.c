/* `clock`: its options, its arithmetic, and the time now. */
#include "packages/families.h"

#include "packages/clock/clock.h"
#include "value/choice.h"

static int64_t microseconds_now(void)
{
    Tcl_Time now;
    Tcl_GetTime(&now);
    return now.sec * INT64_C(1000000) + now.usec;
}

static int seconds_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now() / 1000000);
}

static int milliseconds_command(Tcl_Interp *interp, size_t objc UNUSED,
                                Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now() / 1000);
}

static int microseconds_command(Tcl_Interp *interp, size_t objc UNUSED,
                                Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now());
}

static int clicks_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const units[] = {"-milliseconds", "-microseconds", NULL};
    int unit = objc > 1 ? choice_find(interp, objv[1], units, "option") : 1;
    return unit < 0 ? TCL_ERROR
                    : result_set_int(interp, microseconds_now() / (unit == 0 ? 1000 : 1));
}

int clock_too_large(Tcl_Interp *interp)
{
    return error_set(interp, "CLOCK dateTooLarge", "requested date too large to represent");
}

int clock_from_local(const Setting *setting, int64_t day, int64_t second, int64_t *seconds)
{
    return zone_to_seconds(setting->zone, day, second, seconds) ? TCL_OK
                                                                : clock_too_large(setting->interp);
}

int64_t clock_stardate_day(int64_t stardate, bool rounds_up)
{
    int64_t year = STARDATE_YEAR + stardate / 1000;
    int64_t thousandths =
        stardate % 1000 * calendar_year_length(year, true) + (rounds_up ? 999 : 0);
    return calendar_day(year, 1, 1 + thousandths / 1000, ALWAYS_GREGORIAN);
}

int clock_add(const Setting *setting, TimeUnit unit, int64_t count, int64_t *seconds)
{
    const int64_t most =
        INT64_MAX / DAY_SECONDS * 2; /* from the first day that there is to the last */
    if (unit == UNIT_SECONDS)
        return __builtin_add_overflow(*seconds, count, seconds) ? clock_too_large(setting->interp)
                                                                : TCL_OK;
    if (count > most || count < -most)
        return clock_too_large(setting->interp);
    LocalTime local = zone_to_local(setting->zone, *seconds);
    return clock_from_local(setting,
                            unit == UNIT_DAYS
                                ? local.day + count
                                : calendar_add_months(local.day, count, setting->locale->change),
                            local.second, seconds);
}

/* Each subcommand takes those from some option on. */
typedef enum Option {
    OPTION_BASE,
    OPTION_FORMAT,
    OPTION_GMT,
    OPTION_LOCALE,
    OPTION_TIMEZONE,
    OPTION_VALIDATE, /* only for a scan in Tcl 9 */
    OPTION_COUNT
} Option;

static const char *const option_names[] = {"-base",   "-format",   "-gmt",
                                           "-locale", "-timezone", NULL};

typedef struct Syntax {
    Option first;
    const char *usage, *choices;
    const char *usage_9, *choices_9;
} Syntax;

#define SETTING_USAGE "?-gmt boolean? ?-locale LOCALE? ?-timezone ZONE?"

static const Syntax format_syntax = {
    OPTION_FORMAT,
    "format clockval ?-format string? " SETTING_USAGE,
    ": must be -format, -gmt, -locale, or -timezone",
    "format clockval|now ?-format string? " SETTING_USAGE,
    ": must be -format, -gmt, -locale, or -timezone",
};
static const Syntax scan_syntax = {
    OPTION_BASE,
    "scan string ?-base seconds? ?-format string? " SETTING_USAGE,
    ", must be -base, -format, -gmt, -locale or -timezone",
    "scan string ?-base seconds? ?-format string? " SETTING_USAGE " ?-validate boolean?",
    ": must be -base, -format, -gmt, -locale, -timezone or -validate",
};
static const Syntax add_syntax = {
    OPTION_GMT,
    "add clockval ?number units?... " SETTING_USAGE,
    ", must be -gmt, -locale or -timezone",
    "add clockval|now ?number units?..." SETTING_USAGE,
    ": must be -gmt, -locale, or -timezone",
};

static bool is_count(Tcl_Obj *word)
{
    return !choice_full_name(word) && number_kind(word) == NUMBER_INT;
}

static int check_size(Tcl_Interp *interp, Tcl_Obj *word)
{
    if (obj_text(word).length <= NAME_LIMIT)
        return TCL_OK;
    return error_set(interp, "TCL LIMIT SIZE",
                     "max size for a date or its format (%d bytes) exceeded", NAME_LIMIT);
}

static int find_option(const Syntax *syntax, Tcl_Obj *word, bool is_9)
{
    static const char *const validate[] = {"-validate", NULL};
    int found = choice_find(NULL, word, option_names + syntax->first, "option");
    if (found >= 0)
        return (int)syntax->first + found;
    return is_9 && syntax == &scan_syntax && obj_text(word).length > 1 &&
                   choice_find(NULL, word, validate, "option") == 0
               ? OPTION_VALIDATE
               : -1;
}

static int read_options(Tcl_Interp *interp, const Syntax *syntax, size_t objc,
                        Tcl_Obj *const objv[], Tcl_Obj *values[OPTION_COUNT])
{
    bool is_9 = interp_follows(interp, RULE_CLOCK_ARGUMENTS);
    if (objc % 2)
        return error_set(interp, "CLOCK wrongNumArgs", "wrong # args: should be \"clock %s\"",
                         is_9 ? syntax->usage_9 : syntax->usage);
    for (size_t i = 2; i < objc; i += 2) {
        if (syntax == &add_syntax && is_count(objv[i]))
            continue;
        int found = find_option(syntax, objv[i], is_9);
        if (found < 0 || (is_9 && values[found]))
            return error_about(interp, "CLOCK badOption", obj_text(objv[i]), "bad option \"%s\"%s",
                               obj_string(objv[i]),
                               found >= 0 ? ": doubly present"
                               : is_9     ? syntax->choices_9
                                          : syntax->choices);
        values[found] = objv[i + 1];
    }
    if (values[OPTION_FORMAT] && check_size(interp, values[OPTION_FORMAT]) != TCL_OK)
        return TCL_ERROR;
    if ((is_9 || syntax != &add_syntax) && values[OPTION_GMT] && values[OPTION_TIMEZONE])
        return error_set(interp, "CLOCK gmtWithTimezone",
                         "cannot use -gmt and -timezone in same call");
    return TCL_OK;
}

/* The zone comes last, since finding a locale may run scripts. */
static int find_setting(Tcl_Interp *interp, Tcl_Obj *const values[OPTION_COUNT], Setting *setting)
{
    bool is_gmt = false;
    if (values[OPTION_GMT] && number_get_boolean(interp, values[OPTION_GMT], &is_gmt) != TCL_OK)
        return TCL_ERROR;
    *setting = (Setting){.interp = interp, .locale = locale_find(interp, values[OPTION_LOCALE])};
    if (!setting->locale)
        return TCL_ERROR;
    Tcl_Obj *format = values[OPTION_FORMAT];
    if (format && locale_check_format(interp, setting->locale, obj_text(format)) != TCL_OK)
        return TCL_ERROR;
    setting->zone = is_gmt ? &zone_greenwich : zone_find(interp, values[OPTION_TIMEZONE]);
    return setting->zone ? TCL_OK : TCL_ERROR;
}

static int read_time_or_now(Tcl_Interp *interp, Tcl_Obj *word, int64_t *seconds)
{
    const int64_t most = INT64_C(0x00F0000000000000); /* whose year just fits in an int */
    NumberKind kind = number_kind(word);
    if (kind == NUMBER_INT && number_get_wide(interp, word, seconds) == TCL_OK &&
        *seconds >= -most && *seconds <= most)
        return TCL_OK;
    if (kind == NUMBER_INT || kind == NUMBER_BIG)
        return error_about(interp, "CLOCK badOption", obj_text(word),
                           "integer value too large to represent");
    if (!obj_is(word, "now") && !obj_is(word, "-now"))
        return error_about(interp, "CLOCK badOption", obj_text(word),
                           "bad seconds \"%s\": must be now or integer", obj_string(word));
    *seconds = microseconds_now() / 1000000;
    return TCL_OK;
}

/* Unlike other integers, a time does not wrap. */
static int read_time(Tcl_Interp *interp, Tcl_Obj *word, int64_t *seconds)
{
    if (interp_follows(interp, RULE_CLOCK_ARGUMENTS))
        return read_time_or_now(interp, word, seconds);
    return number_kind(word) == NUMBER_BIG ? number_too_large(interp)
                                           : number_get_wide(interp, word, seconds);
}

static int format_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *values[OPTION_COUNT] = {0};
    Setting setting;
    int64_t seconds;
    if (read_options(interp, &format_syntax, objc, objv, values) != TCL_OK ||
        read_time(interp, objv[1], &seconds) != TCL_OK ||
        find_setting(interp, values, &setting) != TCL_OK)
        return TCL_ERROR;
    return result_set(interp,
                      clock_format(&setting, seconds,
                                   values[OPTION_FORMAT] ? obj_text(values[OPTION_FORMAT])
                                                         : TEXT("%a %b %d %H:%M:%S %Z %Y")));
}

static int scan_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *values[OPTION_COUNT] = {0};
    if (read_options(interp, &scan_syntax, objc, objv, values) != TCL_OK ||
        check_size(interp, objv[1]) != TCL_OK)
        return TCL_ERROR;
    int64_t seconds = microseconds_now() / 1000000;
    if (values[OPTION_BASE] && read_time(interp, values[OPTION_BASE], &seconds) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *format = values[OPTION_FORMAT];
    if (!format && values[OPTION_LOCALE])
        return error_set(interp, "CLOCK flagWithLegacyFormat",
                         "legacy [clock scan] does not support -locale");
    /* Before the setting, which is only lent: the variables that hold this may be traced. */
    bool has_policy = interp_follows(interp, RULE_CLOCK_SCAN_FIELDS);
    ScanPolicy policy = has_policy ? clock_policy(interp) : (ScanPolicy){0};
    if (values[OPTION_VALIDATE] &&
        number_get_boolean(interp, values[OPTION_VALIDATE], &policy.validates) != TCL_OK)
        return TCL_ERROR;
    Setting setting;
    if (find_setting(interp, values, &setting) != TCL_OK)
        return TCL_ERROR;
    setting.policy = has_policy ? &policy : NULL;
    Text input = obj_text(objv[1]);
    int code = format ? clock_scan(&setting, input, obj_text(format), &seconds)
                      : clock_scan_free_form(&setting, input, &seconds);
    return code == TCL_OK ? result_set_int(interp, seconds) : code;
}

typedef struct NamedUnit {
    const char *name;
    TimeUnit unit;
    int size; /* zero for weekdays */
} NamedUnit;

static int add_weekdays(const Setting *setting, int64_t count, int64_t *seconds)
{
    if (count > INT64_MAX / DAY_SECONDS || count < INT64_MIN / DAY_SECONDS)
        return clock_too_large(setting->interp);
    int64_t day = zone_to_local(setting->zone, *seconds).day;
    return clock_add(setting, UNIT_DAYS, calendar_add_weekdays(day, count) - day, seconds);
}

static int add_unit(const Setting *setting, const NamedUnit *unit, int64_t count, int64_t *seconds)
{
    if (unit->size == 0)
        return add_weekdays(setting, count, seconds);
    if (__builtin_mul_overflow(count, unit->size, &count))
        return clock_too_large(setting->interp);
    return clock_add(setting, unit->unit, count, seconds);
}

static int add_units_9(const Setting *setting, int64_t count, Tcl_Obj *name, int64_t *seconds)
{
    static const NamedUnit units[] = {
        {"years", UNIT_MONTHS, 12},
        {"months", UNIT_MONTHS, 1},
        {"week", UNIT_DAYS, 7},
        {"weeks", UNIT_DAYS, 7},
        {"days", UNIT_DAYS, 1},
        {"weekdays", UNIT_DAYS, 0},
        {"hours", UNIT_SECONDS, HOUR_SECONDS},
        {"minutes", UNIT_SECONDS, MINUTE_SECONDS},
        {"seconds", UNIT_SECONDS, 1},
        {0},
    };
    int found = choice_find_row(setting->interp, name, &units->name, sizeof *units, "unit", 0);
    return found < 0 ? TCL_ERROR : add_unit(setting, &units[found], count, seconds);
}

static int add_units(const Setting *setting, int64_t count, Tcl_Obj *name, int64_t *seconds)
{
    static const NamedUnit units[] = {
        {"years", UNIT_MONTHS, 12},
        {"months", UNIT_MONTHS, 1},
        {"weeks", UNIT_DAYS, 7},
        {"days", UNIT_DAYS, 1},
        {"hours", UNIT_SECONDS, HOUR_SECONDS},
        {"minutes", UNIT_SECONDS, MINUTE_SECONDS},
        {"seconds", UNIT_SECONDS, 1},
        {0},
    };
    if (interp_follows(setting->interp, RULE_CLOCK_ARGUMENTS))
        return add_units_9(setting, count, name, seconds);
    int found = choice_find_row(NULL, name, &units->name, sizeof *units, "unit", 0);
    if (found < 0)
        return error_about(
            setting->interp, "CLOCK badUnit", obj_text(name),
            "unknown unit \"%s\", must be  years, months, weeks, days, hours, minutes or seconds",
            obj_string(name));
    return add_unit(setting, &units[found], count, seconds);
}

static int add_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *values[OPTION_COUNT] = {0};
    Setting setting;
    int64_t seconds;
    if (read_options(interp, &add_syntax, objc, objv, values) != TCL_OK)
        return TCL_ERROR;
    if (number_kind(objv[1]) == NUMBER_NONE && !interp_follows(interp, RULE_CLOCK_ARGUMENTS))
        return error_set(interp, NULL, "expected number but got \"%s\"", obj_string(objv[1]));
    if (read_time(interp, objv[1], &seconds) != TCL_OK ||
        find_setting(interp, values, &setting) != TCL_OK)
        return TCL_ERROR;
    for (size_t i = 2; i < objc && !interrupt_is_due(); i += 2) {
        int64_t count;
        if (is_count(objv[i]) && (number_get_wide(interp, objv[i], &count) != TCL_OK ||
                                  add_units(&setting, count, objv[i + 1], &seconds) != TCL_OK))
            return TCL_ERROR;
    }
    return result_set_int(interp, seconds);
}

static const Builtin subcommands[] = {
    BUILTIN("add", add_command, 0, MANY, PURE, NULL),
    BUILTIN("clicks", clicks_command, 0, 1, PURE, "?-switch?"),
    BUILTIN("format", format_command, 0, MANY, PURE, NULL),
    BUILTIN("microseconds", microseconds_command, 0, 0, PURE, NULL),
    BUILTIN("milliseconds", milliseconds_command, 0, 0, PURE, NULL),
    BUILTIN("scan", scan_command, 0, MANY, PURE, NULL),
    BUILTIN("seconds", seconds_command, 0, 0, PURE, NULL),
    {0},
};

const Builtin clock_commands[] = {
    ENSEMBLE("clock", subcommands),
    {0},
};
