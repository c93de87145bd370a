/*
 * What `clock` knows of a locale. Each entry comes from the most specific locale that has it: as a
 * script gave it to msgcat in ::tcl::clock, or else as the system's catalogue for that locale lists
 * it. Catalogues are read as data. The root locale is built in, and serves for English when the
 * system has no catalogues; any other language is then an error.
 */
#ifndef HEDDLE_PACKAGES_CLOCK_LOCALE_H
#define HEDDLE_PACKAGES_CLOCK_LOCALE_H

#include "value/list.h"

/* The key, and the root locale's value. The first six are lists. */
/* clang-format off */
#define LOCALE_KEYS(X) \
    X(DAYS_OF_WEEK_ABBREV, "Sun Mon Tue Wed Thu Fri Sat") \
    X(DAYS_OF_WEEK_FULL, "Sunday Monday Tuesday Wednesday Thursday Friday Saturday") \
    X(MONTHS_ABBREV, "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec") \
    X(MONTHS_FULL, "January February March April May June July August September October November December") \
    X(LOCALE_NUMERALS, "") /* filled with 00 to 99 */ \
    X(LOCALE_ERAS, "") /* each is {start name year-before-its-first} */ \
    X(AM, "am") \
    X(PM, "pm") \
    X(BCE, "B.C.E.") \
    X(CE, "C.E.") \
    X(DATE_FORMAT, "%m/%d/%Y") \
    X(TIME_FORMAT, "%H:%M:%S") \
    X(DATE_TIME_FORMAT, "%a %b %e %H:%M:%S %Y") \
    X(TIME_FORMAT_12, "%I:%M:%S %P") \
    X(TIME_FORMAT_24, "%H:%M") \
    X(TIME_FORMAT_24_SECS, "%H:%M:%S") \
    X(LOCALE_DATE_FORMAT, "%m/%d/%Y") \
    X(LOCALE_TIME_FORMAT, "%H:%M:%S") \
    X(LOCALE_DATE_TIME_FORMAT, "%a %b %e %H:%M:%S %Y") \
    X(LOCALE_YEAR_FORMAT, "%EC%Ey") \
    X(GREGORIAN_CHANGE_DATE, "2299161")
/* clang-format on */

#define X(key, value) KEY_##key,
typedef enum LocaleKey { LOCALE_KEYS(X) KEY_COUNT } LocaleKey;
#undef X

/* The values are the locale's own, so a list stays a list. Of an era, each item has its type. */
typedef struct Locale {
    Tcl_Obj *entries[KEY_COUNT];
    int64_t change;
    bool lacks_formats; /* a region's English, such as en_GB, on a system without catalogues */
} Locale;

/*
 * The locale of this name, or the root if it is NULL or empty; or NULL with an error. Finding any
 * other may run scripts. It is lent until a script runs.
 */
const Locale *locale_find(Tcl_Interp *interp, Tcl_Obj *name);

/* Has the interpreter read each locale again. */
void locale_forget_all(Tcl_Interp *interp);

/* Fails if the format has a group, such as %x, for which the locale's entry is not known. */
int locale_check_format(Tcl_Interp *interp, const Locale *locale, Text format);

static inline Text locale_text(const Locale *locale, LocaleKey key)
{
    return obj_text(locale->entries[key]);
}

static inline const List *locale_list(const Locale *locale, LocaleKey key)
{
    return list_of(locale->entries[key]);
}

enum { ERA_START, ERA_NAME, ERA_YEAR, ERA_ITEMS };

/*
 * A format without the groups that stand for others, such as %c and %T. That is the format itself
 * or, if it had any, the contents of `space`, an empty buffer for the caller to free.
 */
Text locale_expand(const Locale *locale, Text format, Buffer *space);

/* One group of a format. */
typedef struct Group {
    char modifier; /* E, O or NUL */
    char letter;   /* NUL if the format ends too soon */
    Text text;
} Group;

/* Reads the group whose % is at `at`. */
static inline Group group_read(const char *at, const char *end)
{
    Group group = {0};
    const char *next = at + 1;
    if (next < end && (*next == 'E' || *next == 'O'))
        group.modifier = *next++;
    if (next < end && !(*next & 0x80))
        group.letter = *next++;
    group.text = text_between(at, next);
    return group;
}

#endif
