/* `lsort`. Each item's key is found once, and base/sort.h does the rest. */
#include "commands/families.h"

#include "base/sort.h"
#include "commands/data/list_key.h"
#include "interp/backtrace.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"

typedef struct Sort {
    Sorter sorter;
    Tcl_Interp *interp;
    KeyKind kind;
    KeyPath path;
    size_t stride;
    bool ignores_case, is_decreasing, is_unique, wants_indices, puts_nul_first;
    Tcl_Obj *command;
    Tcl_Obj *keys; /* a list with one for each group, unless the ranks are the keys */
    Tcl_Obj *call; /* a list of the command's words, and two places for keys */
    int code;      /* of the command */
} Sort;

typedef enum SortOption {
    OPTION_ASCII,
    OPTION_COMMAND,
    OPTION_DECREASING,
    OPTION_DICTIONARY,
    OPTION_INCREASING,
    OPTION_INDEX,
    OPTION_INDICES,
    OPTION_INTEGER,
    OPTION_NOCASE,
    OPTION_REAL,
    OPTION_STRIDE,
    OPTION_UNIQUE,
} SortOption;

static const char *const option_names[] = {
    [OPTION_ASCII] = "-ascii",
    [OPTION_COMMAND] = "-command",
    [OPTION_DECREASING] = "-decreasing",
    [OPTION_DICTIONARY] = "-dictionary",
    [OPTION_INCREASING] = "-increasing",
    [OPTION_INDEX] = "-index",
    [OPTION_INDICES] = "-indices",
    [OPTION_INTEGER] = "-integer",
    [OPTION_NOCASE] = "-nocase",
    [OPTION_REAL] = "-real",
    [OPTION_STRIDE] = "-stride",
    [OPTION_UNIQUE] = "-unique",
    NULL,
};

static int parse_stride(Sort *sort, Tcl_Obj *word)
{
    int64_t stride = 0;
    if (key_parse_stride(sort->interp, word, &stride) != TCL_OK)
        return TCL_ERROR;
    if (stride < 2)
        return error_set(sort->interp, "TCL OPERATION LSORT BADSTRIDE",
                         "stride length must be at least 2");
    sort->stride = (size_t)stride;
    return TCL_OK;
}

/* `value` is the next word, if that is not the list. */
static int apply_option(Sort *sort, SortOption option, Tcl_Obj *value)
{
    switch (option) {
    case OPTION_ASCII:
        sort->kind = KEY_ASCII;
        break;
    case OPTION_DICTIONARY:
        sort->kind = KEY_DICTIONARY;
        break;
    case OPTION_INTEGER:
        sort->kind = KEY_INTEGER;
        break;
    case OPTION_REAL:
        sort->kind = KEY_REAL;
        break;
    case OPTION_DECREASING:
    case OPTION_INCREASING:
        sort->is_decreasing = option == OPTION_DECREASING;
        break;
    case OPTION_INDICES:
        sort->wants_indices = true;
        break;
    case OPTION_NOCASE:
        sort->ignores_case = true;
        break;
    case OPTION_UNIQUE:
        sort->is_unique = true;
        break;
    case OPTION_INDEX:
        return key_path_parse(sort->interp, value, &sort->path);
    case OPTION_STRIDE:
        return parse_stride(sort, value);
    case OPTION_COMMAND:
        if (!value)
            return error_set(sort->interp, "TCL ARGUMENT MISSING",
                             "\"-command\" option must be followed by comparison command");
        sort->kind = KEY_COMMAND;
        sort->command = value;
    }
    return TCL_OK;
}

static int parse_options(Sort *sort, size_t count, Tcl_Obj *const words[])
{
    for (size_t i = 0; i < count; i++) {
        int option = choice_find(sort->interp, words[i], option_names, "option");
        if (option < 0 ||
            apply_option(sort, (SortOption)option, i + 1 < count ? words[i + 1] : NULL) != TCL_OK)
            return TCL_ERROR;
        i += option == OPTION_COMMAND || option == OPTION_INDEX || option == OPTION_STRIDE;
    }
    if (sort->kind == KEY_ASCII && sort->ignores_case)
        sort->kind = KEY_NOCASE;
    sort->puts_nul_first =
        sort->kind == KEY_ASCII && interp_follows(sort->interp, RULE_NUL_SORTS_FIRST);
    return TCL_OK;
}

static int directed(const Sort *sort, int order)
{
    return sort->is_decreasing ? (order < 0) - (order > 0) : order;
}

static int compare_texts(Sorter *sorter, size_t a, size_t b)
{
    const Sort *sort = CONTAINER_OF(sorter, Sort, sorter);
    Tcl_Obj *const *keys = list_of(sort->keys)->items;
    Text left = obj_text(keys[a]), right = obj_text(keys[b]);
    return directed(sort, sort->kind == KEY_ASCII ? key_compare_proper(left, right)
                                                  : key_compare(sort->kind, left, right));
}

static int compare_by_command(Sorter *sorter, size_t a, size_t b)
{
    Sort *sort = CONTAINER_OF(sorter, Sort, sorter);
    Tcl_Interp *interp = sort->interp;
    List *call = list_of(sort->call);
    obj_assign(&call->items[call->count - 2], list_of(sort->keys)->items[a]);
    obj_assign(&call->items[call->count - 1], list_of(sort->keys)->items[b]);
    int order = 0;
    interp->machine.barriers++;
    sort->code = eval_words(interp, call->count, call->items);
    interp->machine.barriers--;
    if (sort->code == TCL_ERROR) {
        Tcl_Obj *shown = obj_hold(list_new(call->count, call->items));
        backtrace_add_command(interp, shown, 1);
        backtrace_add_note(interp, "(-compare command)");
        obj_release(shown);
    } else if (sort->code == TCL_OK && number_get_int(NULL, result_get(interp), &order) != TCL_OK) {
        sort->code = error_set(interp, "TCL OPERATION LSORT COMPARISONFAILED",
                               "-compare command returned non-integer result");
    }
    sorter->has_failed = sort->code != TCL_OK;
    return directed(sort, order);
}

static int prepare_comparison(Sort *sort, size_t groups)
{
    if (key_is_numeric(sort->kind))
        return TCL_OK;
    sort->sorter.compare = sort->kind == KEY_COMMAND ? compare_by_command : compare_texts;
    if (sort->kind == KEY_COMMAND) {
        const List *words = list_get(sort->interp, sort->command);
        if (!words)
            return TCL_ERROR;
        sort->call = list_new(words->count, words->items);
        list_splice(sort->call, list_of(sort->call)->count, 0, 2,
                    (Tcl_Obj *[]){sort->command, sort->command});
    }
    sort->keys = list_try_new_sized(groups);
    return error_if_spoiled(sort->interp);
}

static int rank_key(const Sort *sort, Tcl_Obj *key, uint64_t *rank)
{
    if (key_is_numeric(sort->kind))
        return key_rank(sort->interp, sort->kind, key, rank);
    if (sort->kind == KEY_ASCII)
        key = chars_spell_properly(key);
    if (unlikely(sort->puts_nul_first))
        key = key_with_zero_bytes(key);
    list_push(sort->keys, key);
    *rank = sort->kind == KEY_ASCII     ? sort_rank_of_text(obj_text(key))
            : sort->kind == KEY_COMMAND ? 0
                                        : key_rank_folded(sort->kind, obj_text(key));
    return TCL_OK;
}

/* With a stride, the first index chooses within the group. */
static int rank_groups(const Sort *sort, const List *list, SortEntry *entries)
{
    if (list->count % sort->stride != 0)
        return error_set(sort->interp, "TCL OPERATION LSORT BADSTRIDE",
                         "list size must be a multiple of the stride length");
    KeyPath path = sort->path;
    size_t offset = 0;
    if (sort->stride > 1 && path.count > 0) {
        offset = (size_t)index_position(*path.indices++, sort->stride);
        path.count--;
    }
    if (offset >= sort->stride && list->count > 0)
        return error_set(
            sort->interp, "TCL OPERATION LSORT BADINDEX",
            "when used with \"-stride\", the leading \"-index\" value must be within the group");
    for (size_t i = 0, groups = list->count / sort->stride; i < groups && !interrupt_is_due();
         i++) {
        Tcl_Obj *key = key_select(sort->interp, list->items[i * sort->stride + offset], path);
        uint64_t rank;
        if (!key || rank_key(sort, key, &rank) != TCL_OK)
            return TCL_ERROR;
        entries[i] = (SortEntry){sort->is_decreasing ? ~rank : rank, i};
    }
    return error_if_spoiled(sort->interp);
}

static int give_result(const Sort *sort, const List *list, const SortEntry *entries, size_t count)
{
    Tcl_Obj *sorted = list_try_new_sized(count * sort->stride);
    if (!sorted)
        return error_shortage(sort->interp);
    for (size_t i = 0; i < count && !interrupt_is_due_at(i); i++)
        for (size_t at = entries[i].position * sort->stride, end = at + sort->stride; at < end;
             at++)
            list_push(sorted, sort->wants_indices ? number_new_int((int64_t)at) : list->items[at]);
    return result_set(sort->interp, sorted);
}

static int sort_groups(Sort *sort, const List *list, SortEntry *entries, size_t groups)
{
    if (prepare_comparison(sort, groups) != TCL_OK || rank_groups(sort, list, entries) != TCL_OK)
        return TCL_ERROR;
    if (sort_entries(&sort->sorter, entries, groups) && sort->is_unique)
        groups = sort_drop_repeats(&sort->sorter, entries, groups);
    if (sort->code != TCL_OK)
        return sort->code;
    return interrupt_spoiled() ? error_shortage(sort->interp)
                               : give_result(sort, list, entries, groups);
}

static int sort_list(Sort *sort, List *list)
{
    if (!list)
        return TCL_ERROR;
    size_t groups = list->count / sort->stride;
    SortEntry *entries = memory_try_alloc_array(groups + 1, sizeof *entries);
    if (!entries)
        return error_shortage(sort->interp);
    int code = sort_groups(sort, list_hold(list), entries, groups);
    list_release(list);
    memory_free(entries);
    return code;
}

static int lsort_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Sort sort = {.interp = interp, .stride = 1};
    int code = parse_options(&sort, objc - 2, objv + 1);
    if (code == TCL_OK)
        code = sort_list(&sort, list_read(interp, objv[objc - 1]));
    obj_discard(sort.keys);
    obj_discard(sort.call);
    memory_free(sort.path.indices);
    return code;
}

const Builtin lsort_commands[] = {
    BUILTIN("lsort", lsort_command, 1, MANY, PURE, "?-option value ...? list"),
    {0},
};
