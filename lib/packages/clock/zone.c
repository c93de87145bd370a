#include "packages/clock/zone.h"

#include "base/hash.h"
#include "io/file/environment.h"
#include "io/file/native.h"
#include "language/language.h"
#include "thread/registry.h"
#include "value/error.h"

const Zone zone_greenwich = {.rule.standard.name = "GMT"};

static const ZoneState *state_at(const Zone *zone, int64_t seconds)
{
    if (zone->count == 0 || seconds > zone->transitions[zone->count - 1].at)
        return zone_rule_state(&zone->rule, seconds);
    size_t passed = 0;
    for (size_t end = zone->count; passed < end;) {
        size_t middle = (passed + end) / 2;
        if (zone->transitions[middle].at <= seconds)
            passed = middle + 1;
        else
            end = middle;
    }
    return passed > 0 ? zone->transitions[passed - 1].state : &zone->states[0];
}

LocalTime zone_to_local(const Zone *zone, int64_t seconds)
{
    const ZoneState *state = state_at(zone, seconds);
    int64_t second = floor_remainder(seconds, DAY_SECONDS) + state->offset;
    return (LocalTime){EPOCH_DAY + floor_divide(seconds, DAY_SECONDS) +
                           floor_divide(second, DAY_SECONDS),
                       floor_remainder(second, DAY_SECONDS), state};
}

bool zone_to_seconds(const Zone *zone, int64_t day, int64_t second, int64_t *seconds)
{
    enum { MARGIN = 2 * DAY_SECONDS };
    int64_t local;
    if (__builtin_mul_overflow(day - EPOCH_DAY, DAY_SECONDS, &local) ||
        __builtin_add_overflow(local, second, &local) || local < INT64_MIN + MARGIN ||
        local > INT64_MAX - MARGIN)
        return false;
    int32_t guess = state_at(zone, local)->offset, better = state_at(zone, local - guess)->offset;
    *seconds =
        local -
        (better == guess || state_at(zone, local - better)->offset != better ? guess : better);
    return true;
}

static bool scan_pair(const char **at, const char *end, bool allows_colon, int32_t *number)
{
    const char *digits = *at + (allows_colon && *at < end && **at == ':');
    if (end - digits < 2 || !ascii_is_digit(digits[0]) || !ascii_is_digit(digits[1]))
        return false;
    *number = (digits[0] - '0') * 10 + digits[1] - '0';
    *at = digits + 2;
    return true;
}

size_t zone_scan_offset(Text text, int32_t *offset)
{
    if (text.length == 0 || (text.bytes[0] != '+' && text.bytes[0] != '-'))
        return 0;
    const char *at = text.bytes + 1, *end = text_end(text);
    int32_t hours, minutes = 0, seconds = 0;
    if (!scan_pair(&at, end, false, &hours))
        return 0;
    if (scan_pair(&at, end, true, &minutes))
        scan_pair(&at, end, true, &seconds);
    *offset = (text.bytes[0] == '-' ? -1 : 1) *
              (hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + seconds);
    return (size_t)(at - text.bytes);
}

bool zone_abbreviation(Text name, int32_t *offset)
{
    static const struct {
        char name[5];
        int16_t minutes;
    } known[] = {
        {"gmt", 0},    {"utc", 0},    {"ut", 0},     {"uct", 0},     {"wet", 0},    {"z", 0},
        {"bst", 60},   {"wat", -60},  {"at", -120},  {"nft", -210},  {"nst", -210}, {"ndt", -150},
        {"ast", -240}, {"adt", -180}, {"est", -300}, {"edt", -240},  {"cst", -360}, {"cdt", -300},
        {"mst", -420}, {"mdt", -360}, {"pst", -480}, {"pdt", -420},  {"yst", -540}, {"ydt", -480},
        {"hst", -600}, {"hdt", -540}, {"cat", -600}, {"ahst", -600}, {"nt", -660},  {"idlw", -720},
        {"cet", 60},   {"cest", 120}, {"met", 60},   {"mewt", 60},   {"mest", 120}, {"swt", 60},
        {"sst", 120},  {"fwt", 60},   {"fst", 120},  {"eet", 120},   {"eest", 180}, {"bt", 180},
        {"it", 210},   {"zp4", 240},  {"zp5", 300},  {"ist", 330},   {"zp6", 360},  {"wast", 420},
        {"wadt", 480}, {"jt", 450},   {"cct", 480},  {"jst", 540},   {"kst", 540},  {"kdt", 600},
        {"jdt", 600},  {"cast", 570}, {"cadt", 630}, {"east", 600},  {"eadt", 660}, {"gst", 600},
        {"nzt", 720},  {"nzst", 720}, {"nzdt", 780}, {"idle", 720},
    };
    static const char military[] = "yxwvutsrqponzabcdefghiklm"; /* from 12 hours west to 12 east */
    if (name.length == 0 || name.length >= sizeof known[0].name)
        return false;
    const char *letter = name.length == 1 ? strchr(military, name.bytes[0] | 0x20) : NULL;
    if (letter) {
        *offset = (int32_t)(letter - military - 12) * HOUR_SECONDS;
        return true;
    }
    char lower[sizeof known[0].name] = {0};
    for (size_t i = 0; i < name.length; i++)
        lower[i] = (char)(name.bytes[i] | 0x20);
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (memcmp(known[i].name, lower, sizeof lower) != 0)
            continue;
        *offset = known[i].minutes * MINUTE_SECONDS;
        return true;
    }
    bool is_summer = strcmp(lower, "akdt") == 0;
    if (!(is_summer || strcmp(lower, "akst") == 0) || !language_follows(RULE_CLOCK_GROUPS))
        return false;
    *offset = (is_summer ? -8 : -9) * HOUR_SECONDS;
    return true;
}

static bool load_file(const char *directory, Text name, Zone *zone)
{
    Buffer path = {0}, bytes = {0};
    buffer_format(&path, "%s/%.*s", directory, (int)name.length, name.bytes);
    bool is_loaded = native_read_small_file(buffer_text(&path).bytes, &bytes) &&
                     zone_file_parse(buffer_text(&bytes), zone);
    buffer_free(&path);
    buffer_free(&bytes);
    return is_loaded;
}

static void load_local(Zone *zone)
{
    if (!load_file("/etc", TEXT("localtime"), zone))
        *zone = (Zone){.rule.standard.name = "UTC"};
}

/* A name can reach nothing outside the zoneinfo directories, so safe interpreters may give it. */
static bool load_location(Text name, Zone *zone)
{
    static const char *const directories[] = {ZONE_DIRECTORY, "/usr/share/lib/zoneinfo",
                                              "/usr/lib/zoneinfo", "/usr/local/etc/zoneinfo"};

    if (text_is(name, "UTC") || text_is(name, "GMT")) {
        memcpy(zone->rule.standard.name, name.bytes, name.length);
        return true;
    }
    for (const char *at = name.bytes; at < text_end(name); at++)
        if (!ascii_is_letter(*at) && !ascii_is_digit(*at) && *at != '_' && *at != '+' &&
            *at != '-' && *at != '/')
            return false;
    Tcl_Obj *chosen = environment_get("TZDIR");
    bool is_loaded = chosen && load_file(obj_string(chosen), name, zone);
    obj_discard(chosen);
    for (size_t i = 0; i < COUNT_OF(directories) && !is_loaded; i++)
        is_loaded = load_file(directories[i], name, zone);
    return is_loaded;
}

static bool load_named(Text name, Zone *zone)
{
    if (name.length > PATH_MAX)
        return false;
    if (name.bytes[0] == ':')
        return load_location(text_between(name.bytes + 1, text_end(name)), zone);
    if (zone_scan_offset(name, &zone->rule.standard.offset) == name.length) {
        memcpy(zone->rule.standard.name, name.bytes, name.length);
        return true;
    }
    if (zone_rule_parse(name, &zone->rule))
        return true;
    zone_clear(zone);
    return load_location(name, zone);
}

/* The environment may also name a file; and what it gets wrong is passed over. */
static void load_system(Text name, Zone *zone)
{
    Text path = text_between(name.bytes + (name.bytes[0] == ':'), text_end(name));
    if (name.length == 0 ||
        !(path.bytes[0] == '/' ? load_file("", path, zone) : load_named(name, zone)))
        load_local(zone);
}

enum { CACHE_LIMIT = 1024 };

typedef struct ZoneCache {
    Part part;
    bool is_ready;
    Tcl_HashTable named;
    Zone system;
    Tcl_Obj *system_name;
} ZoneCache;

static void empty_cache(Part *part)
{
    ZoneCache *cache = (ZoneCache *)part;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &cache->named, &search) {
        zone_clear(entry->clientData);
        memory_free(entry->clientData);
    }
    Tcl_DeleteHashTable(&cache->named);
    zone_clear(&cache->system);
    obj_assign(&cache->system_name, NULL);
    cache->is_ready = false;
}

static ZoneCache *thread_cache(void)
{
    static PartKey key;
    ZoneCache *cache = REGISTRY_PART(registry_kind_of(&key), ZoneCache, empty_cache);
    if (cache->named.numEntries >= CACHE_LIMIT)
        empty_cache(&cache->part);
    if (!cache->is_ready)
        hash_init(&cache->named);
    cache->is_ready = true;
    return cache;
}

void zone_forget_all(void)
{
    empty_cache(&thread_cache()->part);
}

/* :localtime is what the C library would use, and that knows no TCL_TZ. */
static const Zone *find_system(Tcl_Interp *interp, ZoneCache *cache, bool heeds_tcl_tz)
{
    Tcl_Obj *name = heeds_tcl_tz ? environment_get("TCL_TZ") : NULL;
    if (!name)
        name = environment_get("TZ");
    name = obj_hold(name ? name : obj_new_empty());
    if (!cache->system_name || !obj_equal(name, cache->system_name)) {
        zone_clear(&cache->system);
        load_system(obj_text(name), &cache->system);
        obj_assign(&cache->system_name, interrupt_spoiled() ? NULL : name);
    }
    obj_release(name);
    return error_if_spoiled(interp) == TCL_OK ? &cache->system : NULL;
}

COLD static void report_missing_location(Tcl_Interp *interp, Text name)
{
    const char *path = name.bytes + (name.bytes[0] == ':');
    bool is_valid = path[0] != '/' && !strchr(path, ':') && !strstr(path, "..");
    Tcl_Obj *location = obj_format(":%s", path);
    error_about(interp, "CLOCK badTimeZone", obj_text(location), "time zone \"%s\" not %s",
                obj_string(location), is_valid ? "found" : "valid");
    obj_free(location);
}

const Zone *zone_find(Tcl_Interp *interp, Tcl_Obj *name)
{
    ZoneCache *cache = thread_cache();
    Text text = name ? obj_text(name) : TEXT("");
    if (text.length == 0 || text_is(text, ":localtime"))
        return find_system(interp, cache, text.length == 0);
    Zone *zone = hash_get(&cache->named, text);
    if (zone)
        return zone;
    zone = NEW(Zone);
    if (load_named(text, zone))
        return hash_add(&cache->named, text)->clientData = zone;
    memory_free(zone);
    if (language_follows(RULE_CLOCK_ARGUMENTS)) {
        report_missing_location(interp, text);
        return NULL;
    }
    const char *quote = text.bytes[0] == ':' ? "\"" : "";
    error_about(interp, "CLOCK badTimeZone", text, "time zone %s%s%s not found", quote, text.bytes,
                quote);
    return NULL;
}
