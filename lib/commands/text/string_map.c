/*
 * `string map`. The keys are chained by how they start, so most places in the string cost one
 * look at a table, however many keys there are.
 */
#include "commands/text/string_parts.h"

#include "text/search.h"
#include "text/spelling.h"
#include "text/unicode.h"
#include "value/chars.h"
#include "value/dict.h"
#include "value/list.h"

enum { CHAINS = 256, FEW_RULES = 16 };

typedef struct Rule {
    Text key;
    Tcl_Obj *value;
    bool is_unique;    /* in its spelling */
    struct Rule *next; /* in a circle, which `last` enters at its end */
} Rule;

typedef struct Map {
    bool may_start[UCHAR_MAX + 1]; /* by byte, unless case is ignored */
    bool has_chain[CHAINS];
    Rule *last[CHAINS]; /* set only where there is a chain */
    Rule *rules;
    size_t count;
    bool ignores_case;
} Map;

ALWAYS_INLINE unsigned chain_at(const char *at, const char *end, bool ignores_case)
{
    uint32_t c;
    utf8_decode(at, end, &c);
    return (ignores_case ? unicode_lower(c) : c) % CHAINS;
}

static void note_start(Map *map, Text key)
{
    uint32_t c;
    utf8_decode(key.bytes, text_end(key), &c);
    map->may_start[(unsigned char)*key.bytes] = true;
    if (spelling_has_two(c))
        map->may_start[c] = map->may_start[spelling_lead(c)] = true;
}

static NOINLINE void add_rule(Map *map, Text text, Tcl_Obj *value)
{
    Rule *rule = &map->rules[map->count++];
    *rule = (Rule){text, value, spelling_is_unique(text), rule};
    note_start(map, text);
    unsigned chain = chain_at(text.bytes, text_end(text), map->ignores_case);
    if (map->has_chain[chain]) {
        rule->next = map->last[chain]->next;
        map->last[chain]->next = rule;
    }
    map->has_chain[chain] = true;
    map->last[chain] = rule;
}

/* The bytes that a key must start with, if it is to match anywhere. */
typedef struct Openers {
    bool has[UCHAR_MAX + 1];
} Openers;

/* A table of entities is often longer than the string, and few of its rules are worth adding. */
static void find_openers(Openers *openers, Text text, size_t rule_count, bool ignores_case)
{
    enum { BYTES_PER_RULE = 16, MANY_RULES = 8 };
    bool is_worth_it =
        !ignores_case && rule_count >= MANY_RULES && text.length / BYTES_PER_RULE < rule_count;
    memset(openers->has, !is_worth_it, sizeof openers->has);
    if (!is_worth_it)
        return;
    bool is_plain = true;
    for (size_t i = 0; i < text.length && !interrupt_is_due_at(i); i++) {
        openers->has[(unsigned char)text.bytes[i]] = true;
        is_plain &= spelling_is_plain(text.bytes[i]);
    }
    if (is_plain)
        return;
    /* The key may have another spelling. */
    openers->has[0] = true;
    memset(&openers->has[0x80], true, 0x80);
}

ALWAYS_INLINE void offer_rule(Map *map, const Openers *openers, Tcl_Obj *key, Tcl_Obj *value)
{
    Text text = obj_text(key);
    if (openers->has[(unsigned char)*text.bytes] && text.length > 0)
        add_rule(map, text, value);
}

/* These two give the end of the key's match at `at`, or NULL. */
static const char *match_ignoring_case(Text key, const char *at, const char *end)
{
    for (const char *in_key = key.bytes; in_key < text_end(key);) {
        if (at == end || interrupt_is_due())
            return NULL;
        uint32_t wanted, c;
        in_key += utf8_decode(in_key, text_end(key), &wanted);
        at += utf8_decode(at, end, &c);
        if (unicode_lower(wanted) != unicode_lower(c))
            return NULL;
    }
    return at;
}

ALWAYS_INLINE const char *match_exactly(const Rule *rule, const char *at, Text text)
{
    Text key = rule->key;
    if (!rule->is_unique)
        return search_is_boundary(text, at)
                   ? spelling_skip_prefix(text_between(at, text_end(text)), key)
                   : NULL;
    if (key.length > (size_t)(text_end(text) - at) || *at != *key.bytes ||
        (key.length > 1 && (at[1] != key.bytes[1] || memcmp(at, key.bytes, key.length) != 0)))
        return NULL;
    const char *after = at + key.length;
    bool is_cut = (*at & 0x80 && !search_is_boundary(text, at)) ||
                  (after[-1] & 0x80 && !search_is_boundary(text, after));
    return is_cut ? NULL : after;
}

/* The first rule of a chain that matches at `at`, or NULL. */
ALWAYS_INLINE const Rule *find_rule(const Rule *last, const char *at, Text text, bool ignores_case,
                                    const char **after)
{
    const Rule *rule = last;
    do {
        rule = rule->next;
        *after = ignores_case ? match_ignoring_case(rule->key, at, text_end(text))
                              : match_exactly(rule, at, text);
        if (*after)
            return rule;
    } while (rule != last && !interrupt_is_due());
    return NULL;
}

/* These two add the result up to the end of the last match, and return that place. */
ALWAYS_INLINE const char *apply_rules(const Map *map, Text text, bool ignores_case, Buffer *out)
{
    enum { STRETCH = 1 << 16 };
    const char *copied = text.bytes, *at = text.bytes, *end = text_end(text);
    while (at < end && !interrupt_is_due()) {
        const char *pause = at + size_min((size_t)(end - at), STRETCH), *after;
        while (at < pause && !(ignores_case ? map->has_chain[chain_at(at, end, true)]
                                            : map->may_start[(unsigned char)*at]))
            at += ignores_case ? utf8_size(at, end) : 1;
        if (at >= pause)
            continue;
        unsigned chain = chain_at(at, end, ignores_case);
        const Rule *rule = map->has_chain[chain]
                               ? find_rule(map->last[chain], at, text, ignores_case, &after)
                               : NULL;
        if (!rule) {
            at += utf8_size(at, end);
            continue;
        }
        buffer_add(out, text_between(copied, at));
        buffer_add(out, obj_text(rule->value));
        copied = at = after;
    }
    return copied;
}

static const char *apply_one_rule(const Rule *rule, Text text, Buffer *out)
{
    const char *copied = text.bytes;
    while (!interrupt_is_due()) {
        Text found = search_first(text_between(copied, text_end(text)), rule->key, true);
        if (!found.bytes)
            break;
        buffer_add(out, text_between(copied, found.bytes));
        buffer_add(out, obj_text(rule->value));
        copied = text_end(found);
    }
    return copied;
}

static Tcl_Obj *apply(const Map *map, Tcl_Obj *string)
{
    Text text = obj_text(string);
    if (map->count == 0)
        return chars_as_text(string);
    Buffer out = {0};
    const char *copied = map->ignores_case ? apply_rules(map, text, true, &out)
                         : map->count == 1 ? apply_one_rule(map->rules, text, &out)
                                           : apply_rules(map, text, false, &out);
    if (copied == text.bytes)
        return chars_as_text(string);
    buffer_add(&out, text_between(copied, text_end(text)));
    return obj_from_buffer(&out);
}

int string_map_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 4 && !string_is_option(objv[1], "-nocase"))
        return string_bad_option(interp, objv[1], "-nocase");
    /* A dictionary's string may repeat a key, and then the first value is the one that counts. */
    Tcl_Obj *pairs = objv[objc - 2];
    bool is_dict = pairs->typePtr == &dict_type && !pairs->bytes;
    const List *list = is_dict ? NULL : list_get(interp, pairs);
    if (!is_dict && !list)
        return TCL_ERROR;
    if (list && list->count % 2)
        return error_set(interp, "TCL OPERATION MAP UNBALANCED", "char map list unbalanced");

    size_t count = list ? list->count / 2 : dict_of(pairs)->count;
    Rule few[FEW_RULES];
    Map map;
    memset(map.may_start, false, sizeof map.may_start);
    memset(map.has_chain, false, sizeof map.has_chain);
    map.rules = count <= FEW_RULES ? few : memory_try_alloc_array(count, sizeof(Rule));
    map.count = 0;
    map.ignores_case = objc == 4;
    if (!map.rules)
        return error_shortage(interp);
    Openers openers;
    find_openers(&openers, obj_text(objv[objc - 1]), count, map.ignores_case);
    if (list) {
        for (size_t i = 0; i < list->count && !interrupt_is_due_at(i / 2); i += 2)
            offer_rule(&map, &openers, list->items[i], list->items[i + 1]);
    } else {
        DICT_FOR_EACH(entry, dict_of(pairs))
            offer_rule(&map, &openers, entry->key, entry->value);
    }
    result_set(interp, apply(&map, objv[objc - 1]));
    if (map.rules != few)
        memory_free(map.rules);
    return TCL_OK;
}
