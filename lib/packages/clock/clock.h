/* The core of `clock format`, `scan` and `add`. Functions with a code leave an error message. */
#ifndef HEDDLE_PACKAGES_CLOCK_CLOCK_H
#define HEDDLE_PACKAGES_CLOCK_CLOCK_H

#include "packages/clock/locale.h"
#include "packages/clock/zone.h"

/* How a scan is judged, and which century a short year is in. */
typedef struct ScanPolicy {
    bool validates;
    int least_year, most_year;
    int century, first_year_before; /* from that year on, it is the century before */
} ScanPolicy;

/* Tcl 9's, as ::tcl::unsupported::clock::configure has left it. */
ScanPolicy clock_policy(Tcl_Interp *interp);

static inline int64_t clock_full_year(const ScanPolicy *policy, int64_t year)
{
    return (int64_t)policy->century + year - (year >= policy->first_year_before ? 100 : 0);
}

/* Where a time is told. */
typedef struct Setting {
    Tcl_Interp *interp;
    const Zone *zone;
    const Locale *locale;
    const ScanPolicy *policy; /* only for a scan in Tcl 9 */
} Setting;

enum { STARDATE_YEAR = 1946, STARDATE_TENTH = DAY_SECONDS / 10 };

Tcl_Obj *clock_format(const Setting *setting, int64_t seconds, Text format);

/* `*seconds` comes in as the base, which supplies what the input leaves out. */
int clock_scan(const Setting *setting, Text input, Text format, int64_t *seconds);
int clock_scan_free_form(const Setting *setting, Text input, int64_t *seconds);

typedef enum TimeUnit { UNIT_SECONDS, UNIT_DAYS, UNIT_MONTHS, UNIT_COUNT } TimeUnit;

int clock_add(const Setting *setting, TimeUnit unit, int64_t count, int64_t *seconds);

/* zone_to_seconds, with an error. */
int clock_from_local(const Setting *setting, int64_t day, int64_t second, int64_t *seconds);

/* The day of a stardate, which counts thousandths of a year. Rounding up undoes %Q exactly. */
int64_t clock_stardate_day(int64_t stardate, bool rounds_up);

COLD int clock_too_large(Tcl_Interp *interp);

#endif
