/* The commands of tsv:: that work on whole arrays. Each holds the array's lock throughout. */
#include "base/glob.h"
#include "commands/threads/tsv.h"
#include "interp/backtrace.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"

/* `words` are those after the array's name. */
typedef struct Job {
    Tcl_Interp *interp;
    Tcl_Obj *name;
    size_t count;
    Tcl_Obj *const *words;
    StoreArray *array;
} Job;

typedef int Work(const Job *job);

/* Work that changes the array is a transaction. `words` start at the array's name. */
static int run(Tcl_Interp *interp, Work *work, bool changes, size_t count, Tcl_Obj *const words[])
{
    Job job = {interp, words[0], count - 1, words + 1, store_array(obj_text(words[0]))};
    if (!job.array)
        return error_shortage(interp);
    bool is_locked = changes ? store_begin(job.array) : store_lock(job.array);
    int code = is_locked ? work(&job) : error_shortage(interp);
    if (is_locked)
        (changes ? store_end : store_unlock)(job.array);
    store_unpin(&job.array->member);
    return code;
}

static Tcl_Obj *list_members(const StoreArray *array, Tcl_Obj *pattern, bool wants_values)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (Member *member = array->first; member && !signals_interrupted(); member = member->next) {
        if (pattern && !glob_match(obj_text(pattern), member->name, false))
            continue;
        list_append(list, obj_new_text(member->name));
        if (wants_values)
            replica_collect(list, (StoreElement *)member);
    }
    return list;
}

int tsv_names_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (!store_lock(&store_root))
        return error_shortage(interp);
    Tcl_Obj *names = list_members(&store_root, objc > 1 ? objv[1] : NULL, false);
    store_unlock(&store_root);
    return result_set(interp, names);
}

static int get_names(const Job *job)
{
    return result_set(job->interp,
                      list_members(job->array, job->count ? job->words[0] : NULL, false));
}

static int get_pairs(const Job *job)
{
    return result_set(job->interp,
                      list_members(job->array, job->count ? job->words[0] : NULL, true));
}

static int get_size(const Job *job)
{
    return result_set_int(job->interp, (int64_t)job->array->count);
}

static int get_presence(const Job *job)
{
    return result_set_int(job->interp, job->array->member.is_present);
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
    store_create(job->array);
    if (clears)
        store_clear(job->array);
    for (size_t i = 0; i < count && !signals_interrupted(); i += 2) {
        Replica *replica = replica_of(job->name, pairs[i]);
        if (!replica || !replica_set(replica, pairs[i + 1]))
            break;
    }
    return TCL_OK;
}

static int set_pairs(const Job *job)
{
    return put_pairs(job, false);
}

static int reset_pairs(const Job *job)
{
    return put_pairs(job, true);
}

/* There is no handler for persistent storage, so no array is ever bound. */
int tsv_handlers_command(Tcl_Interp *interp UNUSED, size_t objc UNUSED,
                         Tcl_Obj *const objv[] UNUSED)
{
    return TCL_OK;
}

static int get_binding(const Job *job)
{
    return result_set_int(job->interp, 0);
}

static int refuse_binding(const Job *job)
{
    if (job->count == 1)
        return error_set(job->interp, NULL, "can't open persistent storage on \"%s\"",
                         obj_string(job->words[0]));
    return error_set(job->interp, "TCL WRONGARGS",
                     "wrong # args: should be \"tsv::array bind array handle\"");
}

static int refuse_unbinding(const Job *job)
{
    return error_set(job->interp, NULL, "shared variable is not bound");
}

int tsv_array_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const struct {
        const char *name;
        Work *work;
        bool changes;
    } options[] = {
        {"set", set_pairs, true},
        {"reset", reset_pairs, true},
        {"get", get_pairs, false},
        {"names", get_names, false},
        {"size", get_size, false},
        {"exists", get_presence, false},
        {"isbound", get_binding, false},
        {"bind", refuse_binding, false},
        {"unbind", refuse_unbinding, false},
        {0},
    };
    int found = choice_find_row(interp, objv[1], &options->name, sizeof *options, "option", 0);
    return found < 0 ? TCL_ERROR
                     : run(interp, options[found].work, options[found].changes, objc - 2, objv + 2);
}

static int unset(const Job *job)
{
    if (!job->array->member.is_present)
        return error_set(job->interp, NULL, "\"%s\" is not a thread shared array",
                         obj_string(job->name));
    for (size_t i = 0; i < job->count; i++) {
        Replica *replica = signals_interrupted() ? NULL : replica_of(job->name, job->words[i]);
        if (!replica)
            return error_shortage(job->interp);
        if (!replica->element->member.is_present)
            return replica_missing(job->interp, replica);
        replica_unset(replica);
    }
    if (job->count == 0) {
        store_destroy(job->array);
        replica_sweep();
    }
    return TCL_OK;
}

int tsv_unset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return run(interp, unset, true, objc - 1, objv + 1);
}

/* A coroutine may not yield here, since it would keep the lock. */
static int evaluate(const Job *job)
{
    store_create(job->array);
    job->interp->machine.barriers++;
    int code = eval_concatenated(job->interp, job->count, job->words);
    job->interp->machine.barriers--;
    if (code == TCL_ERROR)
        backtrace_add_body(job->interp, "eval");
    return code;
}

int tsv_lock_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return run(interp, evaluate, true, objc - 1, objv + 1);
}
