/* The commands of tsv:: that work on whole arrays. */
#include <heddle.h>

#include "interp/backtrace.h"
#include "packages/thread/redis/redis.h"
#include "packages/thread/variables/batch.h"
#include "packages/thread/variables/binding.h"
#include "packages/thread/variables/tsv.h"
#include "text/glob.h"
#include "value/choice.h"
#include "value/list.h"
#include "value/number.h"
#include "vm/eval.h"

/* `words` are those after the array's name. */
typedef struct Job {
    Tcl_Interp *interp;
    Tcl_Obj *name;
    size_t count;
    Tcl_Obj *const *words;
    StoreArray *array;
    Binding binding;
} Job;

typedef int Work(const Job *job);

/* Work has the array's lock throughout, except as Redis does it for a bound array. */
typedef enum Manner {
    INSPECTS,
    CHANGES,  /* in a transaction */
    CONTROLS, /* in a transaction, even if the array is bound */
} Manner;

static int run_locked(Job *job, Work *work, Manner manner)
{
    if (!(manner == INSPECTS ? store_lock : store_begin)(job->array))
        return error_shortage(job->interp);
    job->binding = binding_of(job->interp, job->array);
    bool is_remote = job->binding.url && manner != CONTROLS;
    int code = is_remote ? TCL_OK : work(job);
    (manner == INSPECTS ? store_unlock : store_end)(job->array);
    return is_remote ? work(job) : code;
}

/* `words` start at the array's name. */
static int run(Tcl_Interp *interp, Work *work, Manner manner, size_t count, Tcl_Obj *const words[])
{
    Job job = {interp, words[0], count - 1, words + 1, store_array(obj_text(words[0])), {0}};
    if (!job.array)
        return error_shortage(interp);
    int code = run_locked(&job, work, manner);
    store_unpin(&job.array->record);
    return code;
}

static Tcl_Obj *list_records(const StoreArray *array, Tcl_Obj *pattern, bool wants_values)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (StoreRecord *record = array->first; record && !interrupt_is_due(); record = record->next) {
        if (pattern && !glob_match(obj_text(pattern), record->name, false))
            continue;
        list_append(list, obj_new_text(record->name));
        if (wants_values)
            replica_collect(list, (StoreElement *)record);
    }
    return list;
}

/* Those of the keys, or of the pairs, in Redis that match. */
static int list_bound(const Job *job, Tcl_Obj *pattern, bool wants_values)
{
    Tcl_Obj *all = binding_query(&job->binding, wants_values ? BINDING_PAIRS : BINDING_NAMES);
    const List *items = all ? list_get(job->interp, all) : NULL;
    Tcl_Obj *list = items ? list_new(0, NULL) : NULL;
    size_t step = wants_values ? 2 : 1;
    for (size_t i = 0; items && i + step <= items->count && !interrupt_is_due(); i += step)
        if (!pattern || glob_match(obj_text(pattern), obj_text(items->items[i]), false))
            list_splice(list, list_of(list)->count, 0, step, items->items + i);
    obj_assign(&all, NULL);
    return result_set_or_fail(job->interp, list);
}

static int list_elements(const Job *job, bool wants_values)
{
    Tcl_Obj *pattern = job->count ? job->words[0] : NULL;
    return job->binding.url
               ? list_bound(job, pattern, wants_values)
               : result_set(job->interp, list_records(job->array, pattern, wants_values));
}

static int get_names(const Job *job)
{
    return list_elements(job, false);
}

static int get_pairs(const Job *job)
{
    return list_elements(job, true);
}

static int get_size(const Job *job)
{
    return job->binding.url ? tsv_give(job->interp, binding_query(&job->binding, BINDING_SIZE))
                            : result_set_int(job->interp, (int64_t)job->array->count);
}

static int get_presence(const Job *job)
{
    return job->binding.url ? tsv_give(job->interp, binding_query(&job->binding, BINDING_EXISTS))
                            : result_set_int(job->interp, job->array->record.is_present);
}

/* A bound array stays present here, which keeps its record; Redis says whether it exists. */
static int add_if_it_exists(Tcl_Interp *interp, Tcl_Obj *list, Tcl_Obj *name)
{
    StoreArray *array = store_array(obj_text(name));
    if (!array)
        return error_shortage(interp);
    Binding binding = binding_of(interp, array);
    Tcl_Obj *answer = binding.url ? binding_query(&binding, BINDING_EXISTS) : NULL;
    int code = binding.url && !answer ? TCL_ERROR : TCL_OK;
    if (!answer || !obj_is(answer, "0"))
        list_append(list, name);
    obj_assign(&answer, NULL);
    store_unpin(&array->record);
    return code;
}

int tsv_names_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (!store_lock(&store_root))
        return error_shortage(interp);
    Tcl_Obj *present = list_records(&store_root, objc > 1 ? objv[1] : NULL, false);
    store_unlock(&store_root);
    Tcl_Obj *names = obj_hold(list_new(0, NULL));
    for (size_t i = 0; names && i < list_of(present)->count && !interrupt_is_due(); i++)
        if (add_if_it_exists(interp, names, list_of(present)->items[i]) != TCL_OK)
            obj_assign(&names, NULL);
    obj_free(present);
    return tsv_give(interp, names);
}

/* The pairs are the only word's items, or the words themselves. */
static int put_pairs(const Job *job, bool clears)
{
    List *list = job->count == 1 ? list_get(job->interp, job->words[0]) : NULL;
    if (job->count == 1 && !list)
        return TCL_ERROR;
    size_t count = list ? list->count : job->count;
    Tcl_Obj *const *pairs = list ? list->items : job->words;
    if (count % 2 != 0)
        return error_set(job->interp, NULL, "list must have an even number of elements");
    if (job->binding.url)
        return binding_put(&job->binding, clears ? BINDING_RESET : BINDING_SET, count, pairs);
    return batch_put(job->array, clears, count, pairs) ? TCL_OK : error_shortage(job->interp);
}

static int set_pairs(const Job *job)
{
    return put_pairs(job, false);
}

static int reset_pairs(const Job *job)
{
    return put_pairs(job, true);
}

int tsv_handlers_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return redis_is_supported ? result_set_text(interp, TEXT("redis")) : TCL_OK;
}

static int get_binding(const Job *job)
{
    return result_set_int(job->interp, job->binding.url != NULL);
}

static int refuse_handle(Tcl_Interp *interp, const char *handle)
{
    const char *after_password = strrchr(handle, '@');
    const char *hint = "";
    if (strncmp(handle, "redis", strlen("redis")) == 0)
        hint = ": the URL must start with " REDIS_SCHEME " or " REDIS_UNIX_SCHEME;
    return error_set(interp, NULL, "can't open persistent storage on \"%s%s\"%s",
                     after_password ? "..." : "", after_password ? after_password : handle, hint);
}

/* Offers Redis what the array has here. That it answers also shows the URL to be good. */
static int hand_over(const Binding *binding)
{
    StoreArray *array = binding->array;
    if (!array->record.is_present || array->url)
        return binding_check(binding);
    Tcl_Obj *pairs = list_records(array, NULL, true);
    int code = binding_put(binding, BINDING_ADD, list_of(pairs)->count, list_of(pairs)->items);
    obj_free(pairs);
    return code;
}

/* Binding to the same URL again asks nothing of Redis, so an application can reload without it. */
static int bind_array(const Job *job)
{
    if (job->count != 1)
        return error_set(job->interp, "TCL WRONGARGS",
                         "wrong # args: should be \"tsv::array bind array handle\"");
    Binding binding = {job->interp, job->array, obj_string(job->words[0])};
    if (!redis_url_has_scheme(binding.url))
        return refuse_handle(job->interp, binding.url);
    if (job->binding.url && strcmp(job->binding.url, binding.url) == 0)
        return TCL_OK;
    if (job->array->token)
        return error_set(job->interp, NULL, "can't bind a bound array inside its lock");
    if (hand_over(&binding) != TCL_OK)
        return TCL_ERROR;
    const Shared *url = Heddle_StaticString(binding.url, -1);
    if (!url)
        return error_shortage(job->interp);
    store_create(job->array);
    store_clear(job->array);
    job->array->url = binding.url = shared_text(url).bytes;
    return job->array->transaction_depth > 1 ? binding_lock(&binding) : TCL_OK;
}

/* As in Thread, the array keeps its elements, and so does the storage. */
static int unbind_array(const Job *job)
{
    if (!job->binding.url)
        return error_set(job->interp, NULL, "shared variable is not bound");
    Tcl_Obj *pairs = binding_query(&job->binding, BINDING_PAIRS);
    const List *items = pairs ? list_get(job->interp, pairs) : NULL;
    if (items)
        batch_put(job->array, false, items->count, items->items);
    int code = items ? binding_unlock(&job->binding, error_if_spoiled(job->interp)) : TCL_ERROR;
    obj_assign(&pairs, NULL);
    if (code == TCL_OK)
        job->array->url = NULL;
    else
        store_clear(job->array);
    return code;
}

int tsv_array_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const struct {
        const char *name;
        Work *work;
        Manner manner;
        const char *needs; /* of the words after the array's name */
    } options[] = {
        {"set", set_pairs, CHANGES, "kd(td)"},    {"reset", reset_pairs, CHANGES, "kd(td)"},
        {"get", get_pairs, INSPECTS, PURE},       {"names", get_names, INSPECTS, PURE},
        {"size", get_size, INSPECTS, PURE},       {"exists", get_presence, INSPECTS, PURE},
        {"isbound", get_binding, INSPECTS, PURE}, {"bind", bind_array, CONTROLS, "t"},
        {"unbind", unbind_array, CONTROLS, PURE}, {0},
    };
    int found = choice_find_row(interp, objv[1], &options->name, sizeof *options, "option", 0);
    if (found < 0)
        return TCL_ERROR;
    int code = needs_meet(options[found].needs, objc - 3, objv + 3)
                   ? run(interp, options[found].work, options[found].manner, objc - 2, objv + 2)
                   : error_shortage(interp);
    if (code == TCL_ERROR && options[found].work == bind_array)
        backtrace_withhold_arguments(interp);
    return code;
}

static int unset_one(const Job *job)
{
    Replica *replica = replica_of(job->name, job->words[0]);
    if (!replica)
        return error_shortage(job->interp);
    if (!replica->element->record.is_present)
        return replica_missing(job->interp, replica);
    replica_unset(replica);
    return TCL_OK;
}

static int unset(const Job *job)
{
    if (job->binding.url)
        return binding_unset(&job->binding, job->count, job->words);
    if (!job->array->record.is_present)
        return replica_no_array(job->interp, obj_text(job->name));
    if (job->count == 1)
        return unset_one(job);
    int code = TCL_OK;
    size_t count = job->count > 0 ? job->count : job->array->count;
    if (job->count > 0)
        code = batch_unset(job->interp, job->array, job->count, job->words);
    else
        store_destroy(job->array);
    replica_sweep(count);
    return code;
}

int tsv_unset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return run(interp, unset, CHANGES, objc - 1, objv + 1);
}

/* A coroutine may not yield here, since it would keep the lock. */
static int evaluate(const Job *job)
{
    if (job->binding.url && binding_lock(&job->binding) != TCL_OK)
        return TCL_ERROR;
    store_create(job->array);
    job->interp->machine.barriers++;
    int code = eval_concatenated(job->interp, job->count, job->words);
    job->interp->machine.barriers--;
    if (code == TCL_ERROR)
        backtrace_add_body(job->interp, "eval");
    Binding binding = binding_of(job->interp, job->array); /* which the script may have changed */
    return job->array->transaction_depth == 1 ? binding_unlock(&binding, code) : code;
}

int tsv_lock_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return run(interp, evaluate, CONTROLS, objc - 1, objv + 1);
}
