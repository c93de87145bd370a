#include "packages/clock/locale.h"

#include "interp/api/associated.h"
#include "interp/builtin.h"
#include "interp/var.h"
#include "io/file/environment.h"
#include "io/file/native.h"
#include "language/library.h"
#include "packages/clock/calendar.h"
#include "value/dict.h"
#include "vm/eval.h"

#include <unistd.h>

static const char *library(void)
{
    return language_library(language_current());
}

static bool has_catalogues(void)
{
    Buffer path = {0};
    buffer_format(&path, "%s/msgs", library());
    bool is_there = access(buffer_text(&path).bytes, X_OK) == 0;
    buffer_free(&path);
    return is_there;
}

#define X(key, value) {#key, value},
static const struct {
    const char *name, *root_value;
} keys[] = {LOCALE_KEYS(X)};
#undef X

/* Where the Gregorian calendar came later than in Rome. */
static const struct {
    const char *locale;
    int32_t day;
} changes[] = {
    {"da", 2342032}, {"de_at", 2299527}, {"de_ch", 2361342}, {"el", 2423480}, {"en", 2361222},
    {"fr", 2299227}, {"fr_be", 2299238}, {"fr_ch", 2361342}, {"hu", 2301004}, {"nb", 2342032},
    {"nl", 2342165}, {"nl_be", 2299238}, {"nn", 2342032},    {"no", 2342032}, {"ro", 2422063},
    {"ru", 2421639}, {"sv", 2361390},
};

static void free_locale(Locale *locale)
{
    if (!locale)
        return;
    for (size_t key = 0; key < KEY_COUNT; key++)
        obj_assign(&locale->entries[key], NULL);
    memory_free(locale);
}

/* Gives an entry that has no value yet a copy of this one. */
static void offer(Locale *locale, Text name, Text value)
{
    for (size_t key = 0; key < KEY_COUNT; key++)
        if (!locale->entries[key] && text_is(name, keys[key].name))
            locale->entries[key] = obj_hold(obj_new_text(value));
}

static int check_eras(Tcl_Interp *interp, const List *eras)
{
    for (size_t i = 0; i < eras->count; i++) {
        const List *era = list_get(NULL, eras->items[i]);
        if (!era || era->count < ERA_ITEMS || number_kind(era->items[ERA_START]) != NUMBER_INT ||
            number_kind(era->items[ERA_YEAR]) != NUMBER_INT)
            return error_set(interp, "CLOCK badLocale",
                             "bad era \"%s\": must be a time, a name and a year",
                             obj_string(eras->items[i]));
    }
    return TCL_OK;
}

/* Takes what is missing from the root locale. Frees the locale if it is not sound. */
static Locale *complete(Tcl_Interp *interp, Locale *locale)
{
    if (!locale->entries[KEY_LOCALE_NUMERALS]) {
        Tcl_Obj *numerals = locale->entries[KEY_LOCALE_NUMERALS] = obj_hold(list_new(0, NULL));
        for (int i = 0; i < 100; i++)
            list_append(numerals, obj_new_text((Text){
                                      (char[]){(char)('0' + i / 10), (char)('0' + i % 10)}, 2}));
    }
    if (interp_follows(interp, RULE_CLOCK_BRITISH_CHANGE))
        obj_assign(&locale->entries[KEY_GREGORIAN_CHANGE_DATE], number_new_int(BRITISH_CHANGE));
    bool is_sound = true;
    for (size_t key = 0; key < KEY_COUNT; key++) {
        if (!locale->entries[key])
            locale->entries[key] = obj_hold(obj_new_string(keys[key].root_value));
        is_sound = is_sound && (key > KEY_LOCALE_ERAS || list_get(interp, locale->entries[key]));
    }
    if (is_sound && check_eras(interp, locale_list(locale, KEY_LOCALE_ERAS)) == TCL_OK &&
        number_get_wide(interp, locale->entries[KEY_GREGORIAN_CHANGE_DATE], &locale->change) ==
            TCL_OK &&
        error_if_spoiled(interp) == TCL_OK)
        return locale;
    free_locale(locale);
    return NULL;
}

/* A catalogue's line is `::msgcat::mcset LOCALE KEY "VALUE"`, or has `[list ...]` for the value. */
static void offer_line(Locale *locale, Text line)
{
    const char *list = memmem(line.bytes, line.length, "[list ", 6),
               *end = memrchr(line.bytes, ']', line.length);
    Tcl_Obj *command = obj_new_text(list ? text_between(line.bytes, list) : line);
    const List *words = list_get(NULL, command);
    if (words && words->count == (list ? 3 : 4) && obj_is(words->items[0], "::msgcat::mcset") &&
        (!list || (end && end > list)))
        offer(locale, obj_text(words->items[2]),
              list ? text_between(list + 6, end) : obj_text(words->items[3]));
    obj_free(command);
}

static void offer_catalogue(Locale *locale, Text name)
{
    for (const char *at = name.bytes; at < text_end(name); at++)
        if (!ascii_is_letter(*at) && *at != '_')
            return;
    Buffer path = {0}, file = {0};
    buffer_format(&path, "%s/msgs/%.*s.msg", library(), (int)name.length, name.bytes);
    if (native_read_small_file(buffer_text(&path).bytes, &file)) {
        for (size_t i = 0, start = 0; i < file.length; i++) {
            if (file.bytes[i] != '\n')
                continue;
            if (i > 0 && file.bytes[i - 1] == '\\') {
                file.bytes[i - 1] = file.bytes[i] = ' ';
            } else {
                offer_line(locale, (Text){file.bytes + start, i - start});
                start = i + 1;
            }
        }
    }
    buffer_free(&path);
    buffer_free(&file);
}

static bool has_msgcat(Tcl_Interp *interp)
{
    return Tcl_FindCommand(interp, "::msgcat::mcexists", NULL, 0) != NULL;
}

static int offer_msgcat(Tcl_Interp *interp, Locale *locale, Text name)
{
    static const char query[] = "{locale keys} {\n"
                                "    ::msgcat::mcpackagelocale set $locale\n"
                                "    ::set found {}\n"
                                "    ::foreach key $keys {\n"
                                "        ::if {[::msgcat::mcexists -exactnamespace -exactlocale "
                                "$key]} {::lappend found $key [::msgcat::mc $key]}\n"
                                "    }\n"
                                "    ::return $found\n"
                                "} ::tcl::clock";
    if (!has_msgcat(interp) || !namespace_find(interp, TEXT("::tcl::clock")))
        return TCL_OK;
    Tcl_Obj *names = list_new(0, NULL);
    for (size_t key = 0; key < KEY_COUNT; key++)
        list_append(names, obj_new_string(keys[key].name));
    if (eval_obj(interp, list_new(4, (Tcl_Obj *[]){obj_new_string("::apply"), obj_new_string(query),
                                                   obj_new_text(name), names})) != TCL_OK)
        return TCL_ERROR;
    const Dict *found = dict_get(interp, result_get(interp));
    if (!found)
        return TCL_ERROR;
    DICT_FOR_EACH(entry, found)
        offer(locale, obj_text(entry->key), obj_text(entry->value));
    return TCL_OK;
}

/* msgcat's locale, or the one that it would start with. A new value, or NULL with an error. */
static Tcl_Obj *current_name(Tcl_Interp *interp)
{
    static const char *const variables[] = {"LC_ALL", "LC_MESSAGES", "LANG"};
    if (has_msgcat(interp))
        return eval_obj(interp, obj_new_string("::msgcat::mclocale")) == TCL_OK
                   ? obj_copy(result_get(interp))
                   : NULL;
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        Tcl_Obj *value = environment_get(variables[i]);
        size_t length = value ? strcspn(obj_string(value), ".@") : 0;
        Tcl_Obj *name = length > 0 ? obj_new_text((Text){value->bytes, length}) : NULL;
        obj_discard(value);
        if (name)
            return name;
    }
    return obj_new_empty();
}

/* Whether a script or a catalogue gave any entry. The change date may come from `changes`. */
static bool is_defined(const Locale *locale)
{
    for (size_t key = 0; key < KEY_COUNT; key++)
        if (locale->entries[key] && key != KEY_GREGORIAN_CHANGE_DATE)
            return true;
    return false;
}

/* Whether a name in lower case is `prefix`, or a variant such as prefix_x or prefix.utf-8. */
static bool is_variant_of(Text name, const char *prefix)
{
    size_t length = strlen(prefix);
    return name.length >= length && memcmp(name.bytes, prefix, length) == 0 &&
           (name.length == length || !ascii_is_letter(name.bytes[length]));
}

static int missing_catalogues(Tcl_Interp *interp, const char *what, Text name)
{
    return error_set(interp, "CLOCK noCatalogs",
                     "%s \"%.*s\" needs the message catalogs of Tcl's script library, "
                     "which are not installed in \"%s/msgs\"",
                     what, (int)name.length, name.bytes, library());
}

/*
 * A locale that nobody defines is the root locale, as in stock Tcl. But without the catalogues
 * there is no telling it from a real one, so only what the root is known to get right is allowed.
 */
static int check_undefined(Tcl_Interp *interp, Locale *locale, Text name)
{
    if (name.length == 0 || is_variant_of(name, "c") || is_variant_of(name, "posix") ||
        text_is(name, "root") || has_catalogues())
        return TCL_OK;
    if (!is_variant_of(name, "en"))
        return missing_catalogues(interp, "locale", name);
    locale->lacks_formats =
        name.length > 2 && name.bytes[2] == '_' && !is_variant_of(name, "en_us");
    return TCL_OK;
}

static Locale *load(Tcl_Interp *interp, Text given)
{
    enum { LONGEST_NAME = 64 };
    char lower[LONGEST_NAME];
    Text name = {lower, size_min(given.length, LONGEST_NAME)};
    for (size_t i = 0; i < name.length; i++)
        lower[i] = (char)(given.bytes[i] | (ascii_is_letter(given.bytes[i]) ? 0x20 : 0));
    if (text_is(name, "current") || text_is(name, "system")) {
        Tcl_Obj *current = stack_has_room() ? current_name(interp) : NULL;
        Locale *locale = current ? load(interp, obj_text(current)) : NULL;
        obj_discard(current);
        return locale;
    }
    const Text whole_name = name;
    Locale *locale = NEW(Locale);
    while (name.length > 0) {
        if (offer_msgcat(interp, locale, name) != TCL_OK) {
            free_locale(locale);
            return NULL;
        }
        offer_catalogue(locale, name);
        for (size_t i = 0; i < COUNT_OF(changes); i++)
            if (text_is(name, changes[i].locale) && !locale->entries[KEY_GREGORIAN_CHANGE_DATE])
                locale->entries[KEY_GREGORIAN_CHANGE_DATE] =
                    obj_hold(number_new_int(changes[i].day));
        const char *last = memrchr(lower, '_', name.length);
        name.length = last ? (size_t)(last - lower) : 0;
    }
    if (!is_defined(locale) && check_undefined(interp, locale, whole_name) != TCL_OK) {
        free_locale(locale);
        return NULL;
    }
    return complete(interp, locale);
}

enum { CACHE_LIMIT = 64 };

/*
 * An interpreter's locales. They stand as long as each of msgcat's variables has the value that it
 * had when the last was loaded; holding those values keeps them from changing in place.
 */
typedef struct LocaleCache {
    Locale *root;
    Tcl_HashTable named;
    Tcl_Obj *witnesses;
} LocaleCache;

static void forget_named(LocaleCache *cache)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &cache->named, &search) {
        free_locale(entry->clientData);
        Tcl_DeleteHashEntry(entry);
    }
}

static void free_cache(ClientData data, Tcl_Interp *interp UNUSED)
{
    LocaleCache *cache = data;
    forget_named(cache);
    Tcl_DeleteHashTable(&cache->named);
    free_locale(cache->root);
    obj_assign(&cache->witnesses, NULL);
    memory_free(cache);
}

static LocaleCache *cache_of(Tcl_Interp *interp)
{
    LocaleCache *cache = Tcl_GetAssocData(interp, ASSOCIATED_OWN "clock", NULL);
    if (cache)
        return cache;
    cache = NEW(LocaleCache);
    hash_init(&cache->named);
    Tcl_SetAssocData(interp, ASSOCIATED_OWN "clock", free_cache, cache);
    return cache;
}

void locale_forget_all(Tcl_Interp *interp)
{
    forget_named(cache_of(interp));
}

/* Takes new witnesses, and tells whether they are the old ones. */
static bool take_witnesses(Tcl_Interp *interp, LocaleCache *cache)
{
    Tcl_Obj *values = list_new(0, NULL);
    Namespace *msgcat = namespace_find(interp, TEXT("::msgcat"));
    Tcl_HashSearch search;
    if (msgcat) {
        HASH_FOR_EACH(entry, namespace_members(msgcat, MEMBER_VARIABLE), &search)
            if (cell_has_value(&var_of_entry(entry)->cell))
                list_append(values, cell_box(&var_of_entry(entry)->cell));
    }
    const List *now = list_of(values), *then = cache->witnesses ? list_of(cache->witnesses) : NULL;
    bool is_same = then && then->count == now->count &&
                   memcmp((const void *)then->items, (const void *)now->items,
                          now->count * sizeof(Tcl_Obj *)) == 0;
    obj_assign(&cache->witnesses, values);
    return is_same;
}

const Locale *locale_find(Tcl_Interp *interp, Tcl_Obj *name)
{
    LocaleCache *cache = cache_of(interp);
    if (!name || obj_text(name).length == 0) {
        if (!cache->root)
            cache->root = complete(interp, NEW(Locale));
        return cache->root;
    }
    if (!take_witnesses(interp, cache) || cache->named.numEntries >= CACHE_LIMIT)
        forget_named(cache);
    Locale *locale = hash_get(&cache->named, obj_text(name));
    if (locale || !memory_has_room_for_name(obj_text(name).length))
        return locale;
    locale = load(interp, obj_text(name));
    if (!locale)
        return NULL;
    take_witnesses(interp, cache);
    Tcl_HashEntry *entry = hash_add(&cache->named, obj_text(name));
    free_locale(entry->clientData);
    entry->clientData = locale;
    return locale;
}

int locale_check_format(Tcl_Interp *interp, const Locale *locale, Text format)
{
    if (!locale->lacks_formats)
        return TCL_OK;
    const char *at = format.bytes, *end = text_end(format);
    while ((at = memchr(at, '%', (size_t)(end - at)))) {
        Group group = group_read(at, end);
        if (!group.modifier && group.letter && strchr("cxXrP", group.letter))
            return missing_catalogues(interp, "this locale's format", group.text);
        at = text_end(group.text);
    }
    return TCL_OK;
}

/* The entry that a group stands for, or KEY_COUNT. */
static LocaleKey key_of(Group group)
{
    bool is_local = group.modifier == 'E';
    if (group.modifier == 'O')
        return KEY_COUNT;
    switch (group.letter) {
    case 'c':
        return is_local ? KEY_LOCALE_DATE_TIME_FORMAT : KEY_DATE_TIME_FORMAT;
    case 'x':
        return is_local ? KEY_LOCALE_DATE_FORMAT : KEY_DATE_FORMAT;
    case 'X':
        return is_local ? KEY_LOCALE_TIME_FORMAT : KEY_TIME_FORMAT;
    case 'Y':
        return is_local ? KEY_LOCALE_YEAR_FORMAT : KEY_COUNT;
    case 'r':
        return is_local ? KEY_COUNT : KEY_TIME_FORMAT_12;
    case 'R':
        return is_local ? KEY_COUNT : KEY_TIME_FORMAT_24;
    case 'T':
        return is_local ? KEY_COUNT : KEY_TIME_FORMAT_24_SECS;
    default:
        return KEY_COUNT;
    }
}

/*
 * Adds the format up to its last compound group, expanded, and returns the rest. `active` has a bit
 * for each entry that is being expanded, so that one which uses itself comes to an end.
 */
static Text expand(const Locale *locale, Text format, uint32_t active, Buffer *out)
{
    const char *end = text_end(format), *kept = format.bytes;
    for (const char *at = kept; at < end;) {
        if (*at != '%') {
            at++;
            continue;
        }
        Group group = group_read(at, end);
        LocaleKey key = key_of(group);
        at = text_end(group.text);
        bool is_fixed = !group.modifier && (group.letter == 'D' || group.letter == '+');
        if (!is_fixed && (key == KEY_COUNT || active >> key & 1))
            continue;
        if (interrupt_is_due())
            break;
        buffer_add(out, text_between(kept, group.text.bytes));
        if (is_fixed)
            buffer_add(out,
                       group.letter == 'D' ? TEXT("%m/%d/%Y") : TEXT("%a %b %e %H:%M:%S %Z %Y"));
        else
            buffer_add(out, expand(locale, locale_text(locale, key), active | 1U << key, out));
        kept = at;
    }
    return text_between(kept, end);
}

Text locale_expand(const Locale *locale, Text format, Buffer *space)
{
    Text rest = expand(locale, format, 0, space);
    if (rest.bytes == format.bytes)
        return format;
    buffer_add(space, rest);
    return buffer_text(space);
}
