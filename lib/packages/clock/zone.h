/*
 * Time zones, from the system's zoneinfo files, from POSIX TZ strings and from plain offsets. The
 * C library's idea of local time is neither used nor changed. Each thread keeps the zones it has
 * used.
 */
#ifndef HEDDLE_PACKAGES_CLOCK_ZONE_H
#define HEDDLE_PACKAGES_CLOCK_ZONE_H

#include "packages/clock/calendar.h"
#include "value/obj.h"

#define ZONE_DIRECTORY "/usr/share/zoneinfo"

enum { ZONE_NAME_SIZE = 28 };

/* What clocks show for a while. */
typedef struct ZoneState {
    int32_t offset; /* seconds east of Greenwich */
    char name[ZONE_NAME_SIZE];
} ZoneState;

/* When, in any year, clocks change. */
typedef struct ZoneChange {
    enum { CHANGE_BY_WEEK, CHANGE_BY_DAY, CHANGE_BY_DAY_WITHOUT_LEAP } kind;
    int month, week, day; /* week 5 is the last */
    int32_t time;         /* by the clocks before the change */
} ZoneChange;

typedef struct ZoneRule {
    ZoneState standard, summer;
    bool has_summer;
    ZoneChange start, end;
} ZoneRule;

typedef struct ZoneTransition {
    int64_t at;
    const ZoneState *state;
} ZoneTransition;

typedef struct Zone {
    ZoneState *states; /* the first holds before any transition */
    ZoneTransition *transitions;
    size_t count;
    ZoneRule rule; /* holds from the last transition on */
} Zone;

extern const Zone zone_greenwich;

/* The zone of this name, or the system's if it is NULL or empty, lent until the next call; or NULL
 * with an error. */
const Zone *zone_find(Tcl_Interp *interp, Tcl_Obj *name);

/* Has the thread read each zone again. */
void zone_forget_all(void);

static inline Zone zone_fixed(int32_t offset)
{
    return (Zone){.rule.standard.offset = offset};
}

/* The offset for an abbreviation in any case, such as EST or Z. False if it is not known. */
bool zone_abbreviation(Text name, int32_t *offset);

/* Reads a leading +hh, +hhmm or +hhmmss, with or without colons. Returns its size, or 0. */
size_t zone_scan_offset(Text text, int32_t *offset);

typedef struct LocalTime {
    int64_t day, second;
    const ZoneState *state;
} LocalTime;

LocalTime zone_to_local(const Zone *zone, int64_t seconds);

/*
 * A time that happens twice or is skipped gets, as in Tcl, the offset from before the change west
 * of Greenwich, and the one from after it elsewhere. `second` may
 * lie outside the day. False if the answer needs more than 64 bits.
 */
bool zone_to_seconds(const Zone *zone, int64_t day, int64_t second, int64_t *seconds);

/* From zone_rule.c: POSIX TZ strings. */
bool zone_rule_parse(Text text, ZoneRule *rule);
const ZoneState *zone_rule_state(const ZoneRule *rule, int64_t seconds);

/* From zone_file.c: fills an empty zone from a TZif file's bytes (RFC 8536), or leaves it so. */
bool zone_file_parse(Text bytes, Zone *zone);
void zone_clear(Zone *zone);

#endif
