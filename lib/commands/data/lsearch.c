/* `lsearch`. */
#include "commands/families.h"

#include <math.h>

#include "commands/data/list_key.h"
#include "regexp/regexp.h"
#include "text/glob.h"
#include "text/runs.h"
#include "text/spelling.h"
#include "text/unicode.h"
#include "value/choice.h"
#include "value/list.h"

typedef enum Mode { MODE_GLOB, MODE_EXACT, MODE_REGEXP, MODE_SORTED } Mode;

enum { SHORT_PATTERN = 256 }; /* with which a stretch of comparisons is soon over */

typedef struct Search {
    Tcl_Interp *interp;
    Mode mode;
    KeyKind kind;
    KeyPath path;          /* within the item that is compared */
    size_t stride, offset; /* the size of a group, and the place of that item in it */
    bool wants_all, wants_items, wants_paths, ignores_case, is_negated, is_decreasing, bisects;
    Tcl_Obj *start;
    /* The pattern, in the form that the mode and the kind need. */
    Text text;
    bool is_unique;    /* only those bytes spell it */
    bool fixes_length; /* it is ASCII, and so is all that equals it in any case */
    uint64_t rank;
    double real;
    Regexp *regexp;
} Search;

typedef enum SearchOption {
    OPTION_ALL,
    OPTION_ASCII,
    OPTION_BISECT,
    OPTION_DECREASING,
    OPTION_DICTIONARY,
    OPTION_EXACT,
    OPTION_GLOB,
    OPTION_INCREASING,
    OPTION_INDEX,
    OPTION_INLINE,
    OPTION_INTEGER,
    OPTION_NOCASE,
    OPTION_NOT,
    OPTION_REAL,
    OPTION_REGEXP,
    OPTION_SORTED,
    OPTION_START,
    OPTION_STRIDE,
    OPTION_SUBINDICES,
} SearchOption;

/* clang-format off */
#define OPTIONS_BEFORE_STRIDE \
    [OPTION_ALL] = "-all", \
    [OPTION_ASCII] = "-ascii", \
    [OPTION_BISECT] = "-bisect", \
    [OPTION_DECREASING] = "-decreasing", \
    [OPTION_DICTIONARY] = "-dictionary", \
    [OPTION_EXACT] = "-exact", \
    [OPTION_GLOB] = "-glob", \
    [OPTION_INCREASING] = "-increasing", \
    [OPTION_INDEX] = "-index", \
    [OPTION_INLINE] = "-inline", \
    [OPTION_INTEGER] = "-integer", \
    [OPTION_NOCASE] = "-nocase", \
    [OPTION_NOT] = "-not", \
    [OPTION_REAL] = "-real", \
    [OPTION_REGEXP] = "-regexp", \
    [OPTION_SORTED] = "-sorted", \
    [OPTION_START] = "-start"
/* clang-format on */

static int find_option(Tcl_Interp *interp, Tcl_Obj *word)
{
    static const char *const without_stride[] = {OPTIONS_BEFORE_STRIDE, "-subindices", NULL};
    static const char *const with_stride[] = {OPTIONS_BEFORE_STRIDE, "-stride", "-subindices",
                                              NULL};
    if (interp_follows(interp, RULE_SEARCH_STRIDES))
        return choice_find(interp, word, with_stride, "option");
    int option = choice_find(interp, word, without_stride, "option");
    return option == OPTION_STRIDE ? OPTION_SUBINDICES : option;
}

static int parse_stride(Search *search, Tcl_Obj *word)
{
    int64_t stride = 0;
    if (key_parse_stride(search->interp, word, &stride) != TCL_OK)
        return TCL_ERROR;
    if (stride < 1)
        return error_set(search->interp, "TCL OPERATION LSEARCH BADSTRIDE",
                         "stride length must be at least 1");
    search->stride = (size_t)stride;
    return TCL_OK;
}

/* `value` is the next word, if that is not the list. */
static int apply_option(Search *search, SearchOption option, Tcl_Obj *value)
{
    switch (option) {
    case OPTION_ASCII:
        search->kind = KEY_ASCII;
        break;
    case OPTION_DICTIONARY:
        search->kind = KEY_DICTIONARY;
        break;
    case OPTION_INTEGER:
        search->kind = KEY_INTEGER;
        break;
    case OPTION_REAL:
        search->kind = KEY_REAL;
        break;
    case OPTION_EXACT:
        search->mode = MODE_EXACT;
        break;
    case OPTION_GLOB:
        search->mode = MODE_GLOB;
        break;
    case OPTION_REGEXP:
        search->mode = MODE_REGEXP;
        break;
    case OPTION_BISECT:
    case OPTION_SORTED:
        search->mode = MODE_SORTED;
        search->bisects |= option == OPTION_BISECT;
        break;
    case OPTION_DECREASING:
    case OPTION_INCREASING:
        search->is_decreasing = option == OPTION_DECREASING;
        break;
    case OPTION_ALL:
        search->wants_all = true;
        break;
    case OPTION_INLINE:
        search->wants_items = true;
        break;
    case OPTION_SUBINDICES:
        search->wants_paths = true;
        break;
    case OPTION_NOCASE:
        search->ignores_case = true;
        break;
    case OPTION_NOT:
        search->is_negated = true;
        break;
    case OPTION_INDEX:
        return key_path_parse(search->interp, value, &search->path);
    case OPTION_STRIDE:
        return parse_stride(search, value);
    case OPTION_START:
        if (!(search->start = value))
            return error_set(search->interp, "TCL ARGUMENT MISSING", "missing starting index");
    }
    return TCL_OK;
}

static int parse_options(Search *search, size_t count, Tcl_Obj *const words[])
{
    static const char bad_mix[] = "TCL OPERATION LSEARCH BAD_OPTION_MIX";
    for (size_t i = 0; i < count; i++) {
        int option = find_option(search->interp, words[i]);
        if (option < 0 || apply_option(search, (SearchOption)option,
                                       i + 1 < count ? words[i + 1] : NULL) != TCL_OK)
            return TCL_ERROR;
        i += option == OPTION_INDEX || option == OPTION_START || option == OPTION_STRIDE;
    }
    bool wants_others = search->wants_all || search->is_negated;
    if (search->wants_paths && search->path.count == 0)
        return error_set(search->interp, bad_mix,
                         "-subindices cannot be used without -index option");
    if (search->bisects && wants_others)
        return error_set(search->interp, bad_mix, "-bisect is not compatible with -all or -not");
    if (search->mode == MODE_SORTED && wants_others)
        search->mode = MODE_EXACT;
    if (search->mode == MODE_GLOB || search->mode == MODE_REGEXP)
        search->kind = KEY_ASCII;
    if (search->kind == KEY_ASCII && search->ignores_case)
        search->kind = KEY_NOCASE;
    return TCL_OK;
}

static int read_pattern(Search *search, Tcl_Obj *pattern)
{
    if (search->kind == KEY_INTEGER)
        return key_rank(search->interp, search->kind, pattern, &search->rank);
    if (search->kind == KEY_REAL)
        return number_get_double(search->interp, pattern, &search->real);
    search->text = obj_text(pattern);
    if (search->mode == MODE_GLOB && glob_is_literal(search->text))
        search->mode = MODE_EXACT;
    search->is_unique = search->mode == MODE_EXACT && spelling_is_unique(search->text);
    /* The Kelvin sign and the capital I with a dot have ASCII letters as their lower case. */
    search->fixes_length = search->kind == KEY_NOCASE && search->text.length <= SHORT_PATTERN &&
                           run_of_plain(search->text) == search->text.length &&
                           !strpbrk(search->text.bytes, "iIkK");
    return TCL_OK;
}

/* Most texts that differ do so in their lengths or at one end. */
ALWAYS_INLINE bool equals_pattern(const Search *search, Text text)
{
    Text wanted = search->text;
    if (!search->is_unique)
        return spelling_equal(text, wanted);
    return text.length == wanted.length && text.bytes[0] == wanted.bytes[0] &&
           text_equal(text, wanted);
}

ALWAYS_INLINE bool equals_in_any_case(const Search *search, Text text)
{
    enum { FIRST_LOOK = 16 };
    Text wanted = search->text;
    if (search->fixes_length && text.length != wanted.length)
        return false;
    /* Both end in a NUL, which is not plain. */
    for (size_t i = 0; i < FIRST_LOOK && spelling_is_plain(wanted.bytes[i]); i++) {
        if (text.bytes[i] == wanted.bytes[i])
            continue;
        if (text.bytes[i] & 0x80)
            break;
        if ((text.bytes[i] ^ wanted.bytes[i]) != 'a' - 'A' || !ascii_is_letter(wanted.bytes[i]))
            return false;
    }
    return unicode_compare_ignoring_case(text, wanted) == 0;
}

ALWAYS_INLINE int get_real(Tcl_Interp *interp, Tcl_Obj *key, double *real)
{
    if (key->typePtr == &int_type)
        *real = (double)key->internalRep.wideValue;
    else if (key->typePtr == &double_type && !isnan(key->internalRep.doubleValue))
        *real = key->internalRep.doubleValue;
    else
        return number_get_double(interp, key, real);
    return TCL_OK;
}

/*
 * Orders an item's key against the pattern; in a mode without order, a match is zero. The mode and
 * the kind are the search's, and where they are constants the loop has only what they need.
 */
ALWAYS_INLINE int compare_item(const Search *search, Mode mode, KeyKind kind, Tcl_Obj *item,
                               int *order)
{
    Tcl_Obj *key = key_select(search->interp, item, search->path);
    if (!key)
        return TCL_ERROR;
    if (kind == KEY_REAL) {
        double real = 0;
        int code = get_real(search->interp, key, &real);
        *order = (real > search->real) - (real < search->real);
        return code;
    }
    if (kind == KEY_INTEGER) {
        uint64_t rank;
        int code = key_rank(search->interp, kind, key, &rank);
        *order = mode == MODE_EXACT ? rank != search->rank
                                    : (rank > search->rank) - (rank < search->rank);
        return code;
    }
    if (mode == MODE_REGEXP)
        *order = !regexp_matches(search->regexp, key);
    else if (mode == MODE_GLOB)
        *order = !glob_match(search->text, obj_text(key), search->ignores_case);
    else if (mode == MODE_EXACT && kind == KEY_ASCII)
        *order = !equals_pattern(search, obj_text(key));
    else if (mode == MODE_EXACT && kind == KEY_NOCASE)
        *order = !equals_in_any_case(search, obj_text(key));
    else
        *order = key_compare(kind, obj_text(key), search->text);
    return TCL_OK;
}

/* Moves `*at` on to the next match, or to `end`. */
ALWAYS_INLINE int scan_items(const Search *search, Mode mode, KeyKind kind, Tcl_Obj *const **at,
                             Tcl_Obj *const *end)
{
    for (Tcl_Obj *const *item = *at; item < end && !interrupt_is_due(); item++) {
        int order;
        if (compare_item(search, mode, kind, *item, &order) != TCL_OK)
            return TCL_ERROR;
        if (unlikely((order == 0) != search->is_negated)) {
            *at = item;
            return TCL_OK;
        }
    }
    *at = end;
    return TCL_OK;
}

/* These pass over the items that plainly do not match, in the commonest searches. */
ALWAYS_INLINE bool is_other_integer(const Search *search, const Tcl_Obj *item)
{
    return item->typePtr == &int_type &&
           sort_rank_of_integer(item->internalRep.wideValue) != search->rank;
}

ALWAYS_INLINE bool is_other_text(const Search *search, const Tcl_Obj *item)
{
    return item->bytes && !equals_pattern(search, (Text){item->bytes, (size_t)item->length});
}

ALWAYS_INLINE bool is_other_in_any_case(const Search *search, const Tcl_Obj *item)
{
    return item->bytes && (size_t)item->length <= SHORT_PATTERN &&
           !equals_in_any_case(search, (Text){item->bytes, (size_t)item->length});
}

ALWAYS_INLINE size_t skip_items(const Search *search, const List *list, size_t from,
                                bool (*is_other)(const Search *, const Tcl_Obj *))
{
    enum { STRETCH = 1024 };
    for (;;) {
        size_t stop = size_min(from + STRETCH, list->count);
        while (from < stop && is_other(search, list->items[from]))
            from++;
        if (from < stop || stop == list->count || interrupt_is_due_now())
            return from;
    }
}

NOINLINE static int find_next_group(const Search *search, const List *list, size_t from,
                                    int64_t *found)
{
    *found = -1;
    for (; from < list->count && *found < 0 && !interrupt_is_due(); from += search->stride) {
        int order;
        if (compare_item(search, search->mode, search->kind, list->items[from + search->offset],
                         &order) != TCL_OK)
            return TCL_ERROR;
        if ((order == 0) != search->is_negated)
            *found = (int64_t)from;
    }
    return TCL_OK;
}

/* The next match from `from` on, or -1. Both are positions at which a group starts. */
ALWAYS_INLINE int find_next(const Search *search, const List *list, size_t from, int64_t *found)
{
    if (unlikely(search->stride > 1))
        return find_next_group(search, list, from, found);
    bool is_exact = search->mode == MODE_EXACT;
    if (is_exact && search->path.count == 0 && !search->is_negated) {
        if (search->kind == KEY_INTEGER)
            from = skip_items(search, list, from, is_other_integer);
        else if (search->kind == KEY_ASCII && search->text.length <= SHORT_PATTERN)
            from = skip_items(search, list, from, is_other_text);
        else if (search->kind == KEY_NOCASE)
            from = skip_items(search, list, from, is_other_in_any_case);
    }
    Tcl_Obj *const *at = list->items + from, *const *end = list->items + list->count;
    int code = is_exact && search->kind == KEY_ASCII
                   ? scan_items(search, MODE_EXACT, KEY_ASCII, &at, end)
               : is_exact && search->kind == KEY_NOCASE
                   ? scan_items(search, MODE_EXACT, KEY_NOCASE, &at, end)
               : is_exact && search->kind == KEY_INTEGER
                   ? scan_items(search, MODE_EXACT, KEY_INTEGER, &at, end)
                   : scan_items(search, search->mode, search->kind, &at, end);
    *found = at < end ? at - list->items : -1;
    return code;
}

/* The first of the equal items; or when bisecting, the last that is not after the pattern. */
ALWAYS_INLINE int halve(const Search *search, KeyKind kind, size_t stride, const List *list,
                        size_t from, int64_t *found)
{
    int64_t below = (int64_t)(from / stride) - 1, above = (int64_t)(list->count / stride);
    int64_t equal = -1;
    Tcl_Obj *const *items = list->items + search->offset;
    while (below + 1 < above) {
        int64_t middle = (below + above) >> 1;
        int order;
        if (compare_item(search, MODE_SORTED, kind, items[(size_t)middle * stride], &order) !=
            TCL_OK)
            return TCL_ERROR;
        if (order == 0)
            equal = middle;
        if (order == 0 ? search->bisects : (order < 0) != search->is_decreasing)
            below = middle;
        else
            above = middle;
    }
    int64_t group = search->bisects && equal < 0 ? below : equal;
    *found = group < 0 ? -1 : group * (int64_t)stride;
    return TCL_OK;
}

static int find_sorted(const Search *search, const List *list, size_t from, int64_t *found)
{
    if (unlikely(search->stride > 1))
        return halve(search, search->kind, search->stride, list, from, found);
    switch (search->kind) {
    case KEY_INTEGER:
        return halve(search, KEY_INTEGER, 1, list, from, found);
    case KEY_REAL:
        return halve(search, KEY_REAL, 1, list, from, found);
    case KEY_ASCII:
        return halve(search, KEY_ASCII, 1, list, from, found);
    default:
        return halve(search, search->kind, 1, list, from, found);
    }
}

/* The index of a match, or of none; with -subindices, the whole way to its key. */
static Tcl_Obj *describe_position(const Search *search, const List *list, int64_t found)
{
    if (!search->wants_paths)
        return number_new_int(found);
    found += found < 0 ? 0 : (int64_t)search->offset;
    Tcl_Obj *index = number_new_int(found);
    Tcl_Obj *path = list_new(1, &index), *item = found < 0 ? NULL : list->items[found];
    for (size_t i = 0; i < search->path.count; i++) {
        const List *sublist = item ? list_read(NULL, item) : NULL;
        int64_t position =
            index_position(search->path.indices[i], sublist ? sublist->count : list->count + 1);
        list_append(path, number_new_int(position));
        item = sublist && (uint64_t)position < sublist->count ? sublist->items[position] : NULL;
    }
    return path;
}

/* Lends the key of a match; or returns NULL with an error. */
static Tcl_Obj *key_of(const Search *search, const List *list, int64_t found)
{
    return key_select(search->interp, list->items[(size_t)found + search->offset], search->path);
}

static int search_one(const Search *search, const List *list, size_t from)
{
    int64_t found;
    if ((search->mode == MODE_SORTED ? find_sorted(search, list, from, &found)
                                     : find_next(search, list, from, &found)) != TCL_OK)
        return TCL_ERROR;
    if (!search->wants_items)
        return result_set(search->interp, describe_position(search, list, found));
    if (found < 0)
        return result_set(search->interp, NULL);
    if (search->wants_paths && interp_follows(search->interp, RULE_INLINE_SUBINDICES))
        return result_set_or_fail(search->interp, key_of(search, list, found));
    return result_set(search->interp, search->stride > 1
                                          ? list_new(search->stride, list->items + found)
                                          : list->items[found]);
}

/* Makes room in the list of matches for more than it has, and returns for how many in all. */
static size_t make_room(Tcl_Obj *matches, size_t most)
{
    size_t count = list_of(matches)->count, extra = size_min(count + 8, most);
    return list_for_change(matches, extra) ? count + extra : 0;
}

static int search_all(const Search *search, const List *list, size_t from)
{
    Tcl_Obj *matches = list_new(0, NULL);
    size_t room = 0;
    bool wants_groups = search->stride > 1 && search->wants_items && !search->wants_paths;
    for (int64_t found; find_next(search, list, from, &found) == TCL_OK;
         from = (size_t)found + search->stride) {
        if (found < 0 || interrupt_spoiled())
            return result_set(search->interp, matches);
        if (unlikely(wants_groups)) {
            list_splice(matches, list_of(matches)->count, 0, search->stride, list->items + found);
            continue;
        }
        if (list_of(matches)->count == room)
            room = make_room(matches, list->count - (size_t)found);
        if (room == 0)
            return result_set(search->interp, matches); /* the command is spoiled */
        Tcl_Obj *match =
            search->wants_items ? list->items[found] : describe_position(search, list, found);
        if (search->wants_items && search->wants_paths)
            match = key_of(search, list, found);
        if (!match)
            break;
        list_push(matches, match);
    }
    obj_free(matches);
    return TCL_ERROR;
}

/* With a stride, the first index chooses within the group, and leaves the path. */
static int enter_groups(Search *search, const List *list)
{
    if (list->count % search->stride != 0)
        return error_set(search->interp, "TCL OPERATION LSEARCH BADSTRIDE",
                         "list size must be a multiple of the stride length");
    KeyPath *path = &search->path;
    if (path->count == 0)
        return TCL_OK;
    uint64_t offset = (uint64_t)index_position(*path->indices, search->stride);
    if (offset >= search->stride)
        return error_set(
            search->interp, "TCL OPERATION LSEARCH BADINDEX",
            "when used with \"-stride\", the leading \"-index\" value must be within the group");
    search->offset = list->count > 0 ? (size_t)offset : 0;
    path->count--;
    memmove(path->indices, path->indices + 1, path->count * sizeof(Index));
    return TCL_OK;
}

static int search_held(Search *search, const List *list, Tcl_Obj *pattern)
{
    if (search->stride > 1 && enter_groups(search, list) != TCL_OK)
        return TCL_ERROR;
    int64_t start = 0;
    if (search->start && index_get(search->interp, search->start, list->count, &start) != TCL_OK)
        return TCL_ERROR;
    size_t from = start < 0 ? 0 : (size_t)start;
    if (search->start && from >= list->count)
        return search->wants_all || search->wants_items ? TCL_OK
                                                        : result_set_int(search->interp, -1);
    if (search->stride > 1)
        from -= from % search->stride;
    if (read_pattern(search, pattern) != TCL_OK)
        return TCL_ERROR;
    return search->wants_all ? search_all(search, list, from) : search_one(search, list, from);
}

static int search_list(Search *search, Tcl_Obj *obj, Tcl_Obj *pattern)
{
    int flags = TCL_REG_ADVANCED | (search->ignores_case ? TCL_REG_NOCASE : 0);
    if (search->mode == MODE_REGEXP) {
        search->regexp = regexp_acquire(search->interp, pattern, flags);
        if (!search->regexp)
            return TCL_ERROR;
    }
    List *list = list_read(search->interp, obj);
    if (!list)
        return TCL_ERROR;
    int code = search_held(search, list_hold(list), pattern);
    list_release(list);
    return code;
}

static int lsearch_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Search search = {.interp = interp, .stride = 1};
    int code = parse_options(&search, objc - 3, objv + 1);
    if (code == TCL_OK)
        code = search_list(&search, objv[objc - 2], objv[objc - 1]);
    if (search.regexp)
        regexp_release(search.regexp);
    memory_free(search.path.indices);
    return code;
}

const Builtin lsearch_commands[] = {
    BUILTIN("lsearch", lsearch_command, 2, MANY, PURE, "?-option value ...? list pattern"),
    {0},
};
