/* The methods of tsv:: for an element that is a list. Each edit is one splice. */
#include "packages/thread/variables/tsv.h"
#include "regexp/regexp.h"
#include "text/glob.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/index.h"
#include "value/list.h"

/* An unset element counts as empty. NULL after an error. */
static const List *list_in(const Request *request)
{
    static const List empty;
    return request->replica->value ? list_get(request->interp, request->replica->value) : &empty;
}

static int splice(const Request *request, size_t first, size_t removed, size_t count,
                  Tcl_Obj *const items[])
{
    return replica_splice(request->replica, first, removed, count, items)
               ? TCL_OK
               : error_shortage(request->interp);
}

int tsv_llength(Request *request)
{
    const List *list = list_in(request);
    return list ? result_set_int(request->interp, (int64_t)list->count) : TCL_ERROR;
}

int tsv_lappend(Request *request)
{
    const List *list = list_in(request);
    if (!list || splice(request, list->count, 0, request->count, request->words) != TCL_OK)
        return TCL_ERROR;
    return result_set(request->interp, request->replica->value);
}

/* With no index, at the front. */
static int insert(const Request *request, Tcl_Obj *index, size_t count, Tcl_Obj *const items[])
{
    const List *list = list_in(request);
    int64_t position = 0;
    if (!list || (index && index_get(request->interp, index, list->count + 1, &position) != TCL_OK))
        return TCL_ERROR;
    return splice(request, index_clamp(position, list->count), 0, count, items);
}

int tsv_linsert(Request *request)
{
    return insert(request, request->words[0], request->count - 1, request->words + 1);
}

int tsv_lpush(Request *request)
{
    return insert(request, request->count == 2 ? request->words[1] : NULL, 1, request->words);
}

/* Makes the result of the item at the index, or of the first, if there is one. */
static int select_item(const Request *request, bool removes)
{
    const List *list = list_in(request);
    int64_t position = 0;
    if (!list || (request->count > 0 &&
                  index_get(request->interp, request->words[0], list->count, &position) != TCL_OK))
        return TCL_ERROR;
    if ((uint64_t)position >= list->count)
        return TCL_OK;
    result_set(request->interp, list->items[position]);
    return removes ? splice(request, (size_t)position, 1, 0, NULL) : TCL_OK;
}

int tsv_lindex(Request *request)
{
    return select_item(request, false);
}

int tsv_lpop(Request *request)
{
    return select_item(request, true);
}

static const List *get_range(const Request *request, size_t *first, size_t *count)
{
    const List *list = list_in(request);
    return list && index_get_range(request->interp, request->words, list->count, first, count) ==
                       TCL_OK
               ? list
               : NULL;
}

int tsv_lrange(Request *request)
{
    size_t first, count;
    const List *list = get_range(request, &first, &count);
    return result_set_or_fail(request->interp, list ? list_new(count, list->items + first) : NULL);
}

int tsv_lreplace(Request *request)
{
    size_t first, removed;
    const List *list = get_range(request, &first, &removed);
    if (!list)
        return TCL_ERROR;
    if (first == list->count && first > 0 &&
        strncmp(obj_string(request->words[0]), "end", strlen("end")) != 0)
        return error_set(request->interp, NULL, "list doesn't have element %s",
                         obj_string(request->words[0]));
    return splice(request, first, removed, request->count - 2, request->words + 2);
}

typedef enum Mode { MODE_EXACT, MODE_GLOB, MODE_REGEXP } Mode;

static bool item_matches(Tcl_Obj *item, Mode mode, Tcl_Obj *pattern, Regexp *regexp)
{
    if (regexp)
        return regexp_matches(regexp, item);
    if (mode == MODE_EXACT)
        return chars_equal(pattern, item);
    return glob_match(obj_text(pattern), obj_text(item), false);
}

static int64_t find_match(const List *list, Mode mode, Tcl_Obj *pattern, Regexp *regexp)
{
    for (size_t i = 0; i < list->count && !interrupt_is_due(); i++)
        if (item_matches(list->items[i], mode, pattern, regexp))
            return (int64_t)i;
    return -1;
}

int tsv_lsearch(Request *request)
{
    static const char *const modes[] = {
        [MODE_EXACT] = "-exact", [MODE_GLOB] = "-glob", [MODE_REGEXP] = "-regexp", NULL};
    int mode = request->count == 2
                   ? choice_find(request->interp, request->words[0], modes, "search mode")
                   : MODE_GLOB;
    Tcl_Obj *pattern = request->words[request->count - 1];
    Regexp *regexp =
        mode == MODE_REGEXP ? regexp_acquire(request->interp, pattern, TCL_REG_ADVANCED) : NULL;
    const List *list = mode < 0 || (mode == MODE_REGEXP && !regexp) ? NULL : list_in(request);
    if (list)
        result_set_int(request->interp, find_match(list, (Mode)mode, pattern, regexp));
    if (regexp)
        regexp_release(regexp);
    return list ? TCL_OK : TCL_ERROR;
}

static bool locate(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *index, size_t *position)
{
    const List *list = list_get(interp, obj);
    int64_t found;
    if (!list || index_get(interp, index, list->count, &found) != TCL_OK)
        return false;
    *position = (size_t)found;
    if (*position >= list->count)
        error_set(interp, NULL, "list index out of range");
    return *position < list->count;
}

/* Makes a holder hold a copy of its value, with `item` at the end of the path. */
static bool replace_within(Tcl_Interp *interp, Tcl_Obj **holder, size_t depth,
                           Tcl_Obj *const path[], Tcl_Obj *item)
{
    for (size_t i = 0, position; i < depth; i++) {
        if (!locate(interp, *holder, path[i], &position))
            return false;
        obj_assign(holder, obj_copy_representation(*holder));
        List *list = list_for_change(*holder, 0);
        if (!list)
            return false;
        holder = &list->items[position];
    }
    obj_assign(holder, item);
    return true;
}

static int set_at(const Request *request, size_t depth, Tcl_Obj *const path[])
{
    size_t position;
    if (depth == 0)
        return TCL_OK;
    if (!locate(request->interp, request->replica->value, path[0], &position))
        return TCL_ERROR;
    Tcl_Obj *item = obj_hold(list_of(request->replica->value)->items[position]);
    bool ok = replace_within(request->interp, &item, depth - 1, path + 1,
                             request->words[request->count - 1]);
    int code = ok ? splice(request, position, 1, 1, &item) : TCL_ERROR;
    obj_release(item);
    return code;
}

int tsv_lset(Request *request)
{
    Index ignored;
    List *path = request->count == 2 && index_parse(NULL, request->words[0], &ignored) != TCL_OK
                     ? list_get(NULL, request->words[0])
                     : NULL;
    int code = path ? set_at(request, list_hold(path)->count, path->items)
                    : set_at(request, request->count - 1, request->words);
    if (path)
        list_release(path);
    return code == TCL_OK ? result_set(request->interp, request->replica->value) : code;
}
