/*
 * The commands that make lists, take them apart and edit them. A list that only the call itself
 * holds is edited in place. Sorting and searching are families of their own.
 */
#include "commands/families.h"

#include <inttypes.h>

#include "interp/var.h"
#include "text/spelling.h"
#include "value/chars.h"
#include "value/index.h"
#include "value/list.h"
#include "value/view.h"

static bool is_disposable(const Tcl_Obj *obj)
{
    return !obj_is_shared(obj) && list_is_private(list_of(obj));
}

static int list_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set(interp, list_new(objc - 1, objv + 1));
}

static int llength_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    size_t count;
    return list_count(interp, objv[1], &count) ? result_set_int(interp, (int64_t)count) : TCL_ERROR;
}

/* The indices of `lindex` or `lset`: the words themselves, or the items of the only word. */
typedef struct Path {
    size_t count;
    Tcl_Obj *const *indices;
    List *held;
} Path;

static Path path_open(size_t count, Tcl_Obj *const words[])
{
    Index ignored;
    if (count != 1 ||
        (words[0]->typePtr != &list_type && index_parse(NULL, words[0], &ignored) == TCL_OK))
        return (Path){count, words, NULL};
    List *list = list_get(NULL, words[0]);
    return list ? (Path){list->count, list->items, list_hold(list)} : (Path){count, words, NULL};
}

static void path_close(const Path *path)
{
    if (path->held)
        list_release(path->held);
}

/* The item of a series is a number, which is a list of itself alone. */
static int select_term(Tcl_Interp *interp, const Series *series, size_t count,
                       Tcl_Obj *const indices[])
{
    int64_t position, inner;
    if (index_get_far(interp, indices[0], series->count, &position) != TCL_OK)
        return TCL_ERROR;
    bool exists = (uint64_t)position < series->count;
    for (size_t i = 1; i < count; i++) {
        if (index_get(interp, indices[i], 1, &inner) != TCL_OK)
            return TCL_ERROR;
        exists = exists && inner == 0;
    }
    return result_set(interp, exists ? series_item(series, (size_t)position) : NULL);
}

/* Once the path leaves the list, the answer is empty, but the other indices are still checked. */
static int select_item(Tcl_Interp *interp, Tcl_Obj *obj, const Path *path)
{
    for (size_t i = 0; i < path->count; i++) {
        if (obj && series_of(obj))
            return select_term(interp, series_of(obj), path->count - i, path->indices + i);
        const List *list = obj ? list_get(interp, obj) : NULL;
        int64_t position;
        if ((obj && !list) ||
            index_get(interp, path->indices[i], list ? list->count : 0, &position) != TCL_OK)
            return TCL_ERROR;
        obj = list && (uint64_t)position < list->count ? list->items[position] : NULL;
    }
    return result_set(interp, obj);
}

static int lindex_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Path path = path_open(objc - 2, objv + 2);
    int code = select_item(interp, objv[1], &path);
    path_close(&path);
    return code;
}

/* Each index must name an item, or the place just after the last. */
static int check_path(Tcl_Interp *interp, Tcl_Obj *obj, const Path *path)
{
    for (size_t i = 0; i < path->count; i++) {
        const List *list = obj ? list_get(interp, obj) : NULL;
        size_t count = list ? list->count : 0;
        int64_t position;
        if ((obj && !list) || index_get(interp, path->indices[i], count, &position) != TCL_OK)
            return TCL_ERROR;
        if ((uint64_t)position > count)
            return interp_follows(interp, RULE_INDICES_IN_ERRORS)
                       ? index_out_of_range(interp, path->indices[i])
                       : error_set(interp, "TCL OPERATION LSET BADINDEX",
                                   "list index out of range");
        obj = (size_t)position < count ? list->items[position] : NULL;
    }
    return TCL_OK;
}

/* For an unshared list and a path that has been checked. False if the command is spoiled. */
static bool store_item(Tcl_Obj *obj, const Path *path, Tcl_Obj *item)
{
    for (size_t i = 0;; i++) {
        List *list = list_for_change(obj, 0);
        int64_t position;
        if (!list || index_get(NULL, path->indices[i], list->count, &position) != TCL_OK)
            return false;
        if ((size_t)position == list->count) {
            for (size_t depth = i + 1; depth < path->count; depth++)
                item = list_new(1, &item);
            if (!interrupt_spoiled())
                return list_append(obj, item);
            obj_discard(item);
            return false;
        }
        Tcl_Obj **slot = &list->items[position];
        if (i + 1 == path->count) {
            obj_assign(slot, item);
            return true;
        }
        if (obj_is_shared(*slot))
            obj_assign(slot, obj_copy_representation(*slot));
        obj = *slot;
    }
}

static Tcl_Obj *with_item(Tcl_Interp *interp, Tcl_Obj *obj, const Path *path, Tcl_Obj *item)
{
    if (path->count == 0)
        return item;
    if (check_path(interp, obj, path) != TCL_OK)
        return NULL;
    if (obj_is_shared(obj))
        obj = obj_copy_representation(obj);
    if (store_item(obj, path, item))
        return obj;
    obj_discard(obj);
    error_shortage(interp);
    return NULL;
}

static int lset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *value = var_read(interp, objv[1]);
    if (!value)
        return TCL_ERROR;
    Path path = path_open(objc - 3, objv + 2);
    value = with_item(interp, value, &path, objv[objc - 1]);
    path_close(&path);
    return result_set_or_fail(interp, value ? var_write(interp, objv[1], value) : NULL);
}

/* Reads a list and two indices, as the items from `first` on that lie in both list and range. */
static List *get_range(Tcl_Interp *interp, Tcl_Obj *const words[], size_t *first, size_t *count)
{
    List *list = list_read(interp, words[0]);
    return list && index_get_range(interp, words + 1, list->count, first, count) == TCL_OK ? list
                                                                                           : NULL;
}

static int lrange_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    size_t first, count;
    const Series *series = series_of(objv[1]);
    if (series)
        return index_get_far_range(interp, objv + 2, series->count, &first, &count) == TCL_OK
                   ? result_set(interp, series_new_range(series, first, count))
                   : TCL_ERROR;
    List *list = get_range(interp, objv + 1, &first, &count);
    if (!list)
        return TCL_ERROR;
    if (!is_disposable(objv[1]))
        return result_set(interp, list_new_range(list, first, count));
    if (list_is_sparse(list, count))
        return result_set(interp, list_new(count, list->items + first));
    return list_cut(objv[1], first, count) ? result_set(interp, objv[1]) : error_shortage(interp);
}

/* For a value that list_read has read. */
static int splice(Tcl_Interp *interp, Tcl_Obj *obj, size_t first, size_t removed, size_t count,
                  Tcl_Obj *const items[])
{
    bool leaves_little =
        removed > count && list_is_sparse(list_of(obj), list_of(obj)->count - removed + count);
    if (is_disposable(obj) && !leaves_little && !series_of(obj))
        return list_splice(obj, first, removed, count, items) ? result_set(interp, obj)
                                                              : error_shortage(interp);
    List *list = list_of(obj);
    if (count == 0 && (first == 0 || first + removed == list->count))
        return result_set(interp, list_new_range(list, first ? 0 : removed, list->count - removed));
    Tcl_Obj *spliced = list_try_new_sized(list->count - removed + count);
    if (!spliced)
        return error_shortage(interp);
    list_push_all(spliced, first, list->items);
    list_push_all(spliced, count, items);
    list_push_all(spliced, list->count - first - removed, list->items + first + removed);
    return result_set(interp, spliced);
}

static int linsert_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const List *list = list_read(interp, objv[1]);
    int64_t position;
    if (!list || index_get(interp, objv[2], list->count + 1, &position) != TCL_OK)
        return TCL_ERROR;
    return splice(interp, objv[1], index_clamp(position, list->count), 0, objc - 3, objv + 3);
}

static int lreplace_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t first, removed;
    if (!get_range(interp, objv + 1, &first, &removed))
        return TCL_ERROR;
    return splice(interp, objv[1], first, removed, objc - 4, objv + 4);
}

static int concat_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool extends = objc == 3 && objv[1]->typePtr == &list_type && objv[2]->typePtr == &list_type &&
                   is_disposable(objv[1]) && chars_concat_is_list(2, objv + 1);
    if (!extends)
        return result_set(interp, chars_concat(objc - 1, objv + 1));
    const List *more = list_of(objv[2]);
    return splice(interp, objv[1], list_of(objv[1])->count, 0, more->count, more->items);
}

static int lrepeat_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { ROUNDS_AT_ONCE = 1024 };
    int64_t times;
    if (index_get_count(interp, objv[1], &times) != TCL_OK)
        return TCL_ERROR;
    if (times < 0)
        return error_set(interp, "TCL OPERATION LREPEAT NEGARG",
                         "bad count \"%" PRId64 "\": must be integer >= 0", times);
    size_t width = objc - 2, total;
    if (__builtin_mul_overflow(times, width, &total) || total > LIST_LIMIT)
        return error_set(interp, "TCL MEMORY", "max length of a Tcl list (%zu elements) exceeded",
                         LIST_LIMIT);
    Tcl_Obj *repeated = list_try_new_sized(total);
    if (!repeated)
        return error_shortage(interp);
    List *list = list_of(repeated);
    size_t rounds = total > 0, round_size = width * sizeof(Tcl_Obj *);
    memcpy(list->items, objv + 2, rounds * round_size);
    while (rounds * width < total && !interrupt_is_due_after(rounds * round_size)) {
        size_t more = size_min(size_min(rounds, ROUNDS_AT_ONCE), (size_t)times - rounds);
        memcpy(list->items + rounds * width, list->items, more * round_size);
        rounds += more;
    }
    for (size_t i = 0; i < width; i++)
        objv[i + 2]->refCount += (int)rounds;
    list->count = (uint32_t)(rounds * width);
    return result_set(interp, repeated);
}

static int lreverse_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (series_of(objv[1]))
        return result_set(interp, series_new_reversed(series_of(objv[1])));
    const List *list = list_get(interp, objv[1]);
    if (!list)
        return TCL_ERROR;
    if (list->count == 0)
        return result_set(interp, objv[1]);
    Tcl_Obj *reversed = list_try_new_sized(list->count);
    if (!reversed)
        return error_shortage(interp);
    for (size_t i = list->count; i-- > 0 && !interrupt_is_due_at(i);)
        list_push(reversed, list->items[i]);
    return result_set(interp, reversed);
}

/* The series is a copy, since a trace may convert the value. */
static int assign_terms(Tcl_Interp *interp, Series series, size_t count, Tcl_Obj *const names[])
{
    for (size_t i = 0; i < count; i++)
        if (!var_write(interp, names[i],
                       i < series.count ? series_item(&series, i) : obj_new_empty()))
            return TCL_ERROR;
    size_t taken = size_min(count, series.count);
    return result_set(interp, series_new_range(&series, taken, series.count - taken));
}

static int lassign_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (series_of(objv[1]))
        return assign_terms(interp, *series_of(objv[1]), objc - 2, objv + 2);
    List *list = list_get(interp, objv[1]);
    if (!list)
        return TCL_ERROR;
    list_hold(list);
    size_t names = objc - 2, assigned = 0;
    while (assigned < names &&
           var_write(interp, objv[2 + assigned],
                     assigned < list->count ? list->items[assigned] : obj_new_empty()))
        assigned++;
    if (assigned == names && names < list->count)
        result_set(interp, list_new_range(list, names, list->count - names));
    list_release(list);
    return assigned == names ? TCL_OK : TCL_ERROR;
}

static bool are_all_bytes(const List *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (!bytes_is_pure(list->items[i]))
            return false;
    return list->count > 0;
}

static int join_terms(Tcl_Interp *interp, const Series *series, Text separator)
{
    Buffer joined = {0};
    series_join(&joined, series, separator);
    return result_set_buffer(interp, &joined);
}

static int join_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (series_of(objv[1]))
        return join_terms(interp, series_of(objv[1]), objc > 2 ? obj_text(objv[2]) : TEXT(" "));
    const List *list = list_get(interp, objv[1]);
    if (!list)
        return TCL_ERROR;
    if (list->count == 1)
        return result_set(interp, chars_as_text(list->items[0]));
    Text separator = objc > 2 ? obj_text(objv[2]) : TEXT(" ");
    if (separator.length == 0 && are_all_bytes(list))
        return result_set(interp, chars_join(list->count, list->items));
    Buffer joined = {0};
    for (size_t i = 0; i < list->count && !interrupt_is_due(); i++) {
        if (i > 0 && separator.length == 1)
            buffer_add_byte(&joined, separator.bytes[0]);
        else if (i > 0)
            buffer_add(&joined, separator);
        char digits[NUMERAL_SIZE];
        buffer_add(&joined, number_text(list->items[i], digits));
    }
    return result_set_buffer(interp, &joined);
}

/* As on stock Tcl, equal characters are one value. */
static void split_into_characters(Tcl_Obj *fields, Text text)
{
    Tcl_Obj *seen[128] = {0};
    for (const char *at = text.bytes, *end = text_end(text); at < end && !interrupt_is_due();) {
        size_t size = utf8_size(at, end), byte = (unsigned char)*at;
        if (byte < COUNT_OF(seen) && !seen[byte])
            seen[byte] = view_of_char((uint32_t)byte);
        list_append(fields, byte < COUNT_OF(seen) ? seen[byte] : obj_new_text((Text){at, size}));
        at += size;
    }
}

static bool add_field(Tcl_Obj *fields, const char *start, const char *end)
{
    return list_append(fields, obj_new_text(text_between(start, end))) && !interrupt_is_due();
}

/* A plain byte is never part of another character, so the text need not be decoded. */
static void split_at_byte(Tcl_Obj *fields, Text text, char separator)
{
    const char *start = text.bytes, *end = text_end(text);
    for (const char *at; (at = memchr(start, separator, (size_t)(end - start))); start = at + 1)
        if (!add_field(fields, start, at))
            return;
    add_field(fields, start, end);
}

static bool has_character(Text text, uint32_t wanted)
{
    for (const char *at = text.bytes, *end = text_end(text); at < end;) {
        uint32_t character;
        at += utf8_decode(at, end, &character);
        if (character == wanted)
            return true;
    }
    return false;
}

static void split_at_any(Tcl_Obj *fields, Text text, Text separators)
{
    bool separates[UCHAR_MAX + 1] = {0};
    for (size_t i = 0; i < separators.length && !interrupt_is_due_at(i); i++)
        separates[(unsigned char)separators.bytes[i]] = true;
    bool are_plain = !separates[0] && utf8_is_ascii(separators);
    const char *start = text.bytes, *end = text_end(text);
    for (const char *at = start, *next; at < end; at = next) {
        next = at + 1;
        bool is_separator = separates[(unsigned char)*at];
        if (!are_plain && !spelling_is_plain(*at)) {
            uint32_t character;
            next = at + utf8_decode(at, end, &character);
            is_separator = has_character(separators, character);
        }
        if (interrupt_is_due() || (is_separator && !add_field(fields, start, at)))
            return;
        if (is_separator)
            start = next;
    }
    add_field(fields, start, end);
}

static int split_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Text text = obj_text(objv[1]), separators = objc > 2 ? obj_text(objv[2]) : TEXT(" \n\t\r");
    Tcl_Obj *fields = list_new(0, NULL);
    if (text.length == 0 || separators.length == 0)
        split_into_characters(fields, text);
    else if (separators.length == 1 && spelling_is_plain(separators.bytes[0]))
        split_at_byte(fields, text, separators.bytes[0]);
    else
        split_at_any(fields, text, separators);
    return result_set(interp, fields);
}

const Builtin list_commands[] = {
    EDITING_BUILTIN("concat", concat_command, 0, MANY, PURE, NULL),
    BUILTIN("join", join_command, 1, 2, PURE, "list ?joinString?"),
    BUILTIN("lassign", lassign_command, 1, MANY, "v(t)", "list ?varName ...?"),
    BUILTIN("lindex", lindex_command, 1, MANY, PURE, "list ?index ...?"),
    EDITING_BUILTIN("linsert", linsert_command, 2, MANY, PURE, "list index ?element ...?"),
    BUILTIN("list", list_command, 0, MANY, PURE, NULL),
    BUILTIN("llength", llength_command, 1, 1, PURE, "list"),
    EDITING_BUILTIN("lrange", lrange_command, 3, 3, PURE, "list first last"),
    BUILTIN("lrepeat", lrepeat_command, 1, MANY, PURE, "count ?value ...?"),
    EDITING_BUILTIN("lreplace", lreplace_command, 3, MANY, PURE, "list first last ?element ...?"),
    BUILTIN("lreverse", lreverse_command, 1, 1, PURE, "list"),
    BUILTIN("lset", lset_command, 2, MANY, "t", "listVar ?index? ?index ...? value"),
    BUILTIN("split", split_command, 1, 2, PURE, "string ?splitChars?"),
    {0},
};
