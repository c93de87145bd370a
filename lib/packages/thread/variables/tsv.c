/* The table of tsv::, the way from a command to a method, and the methods for any value. */
#include "packages/thread/variables/tsv.h"

#include "interp/command.h"
#include "interp/var.h"
#include "packages/families.h"
#include "packages/thread/variables/binding.h"

/* With a variable's name, a missing element is an answer and not an error. */
static inline int tsv_get(Request *request)
{
    Tcl_Obj *value = request->replica->value;
    if (!value)
        return request->count ? result_set_int(request->interp, 0)
                              : replica_missing(request->interp, request->replica);
    request->variable = request->count ? request->words[0] : NULL;
    return result_set(request->interp, value);
}

static int tsv_pop(Request *request)
{
    int code = tsv_get(request);
    if (request->replica->value)
        replica_unset(request->replica);
    return code;
}

static int tsv_exists(Request *request)
{
    return result_set_int(request->interp, request->replica->value != NULL);
}

static inline int tsv_set(Request *request)
{
    if (request->count == 0)
        return tsv_get(request);
    return replica_set(request->replica, request->words[0])
               ? result_set(request->interp, request->words[0])
               : TCL_ERROR;
}

static inline int get_amount(const Request *request, int64_t *amount)
{
    *amount = 1;
    return request->count > 0 ? number_get_wide(request->interp, request->words[0], amount)
                              : TCL_OK;
}

static inline int tsv_incr(Request *request)
{
    int64_t amount, sum;
    if (get_amount(request, &amount) != TCL_OK ||
        replica_increment(request->interp, request->replica, amount, &sum) != TCL_OK)
        return TCL_ERROR;
    return result_set_int(request->interp, sum);
}

static int tsv_append(Request *request)
{
    replica_append(request->replica, request->count, request->words);
    return result_set_or_fail(request->interp, request->replica->value);
}

static int tsv_move(Request *request)
{
    Tcl_Obj *key = request->words[0];
    Replica *from = request->replica, *to = replica_of(request->array, key);
    if (!to)
        return TCL_ERROR;
    if (to->element->record.is_present)
        return error_set(request->interp, NULL, "key \"%s\" exists", obj_string(key));
    if (!store_begin(replica_array(from)))
        return TCL_ERROR;
    if (replica_set(to, from->value))
        replica_unset(from);
    store_end(replica_array(from));
    return TCL_OK;
}

/* What is done before a method runs. */
typedef enum Access {
    READS = 1 << 0,
    LOCKS = 1 << 1,
    REQUIRES = 1 << 2, /* an unset element is an error */
    INSPECTS = READS | REQUIRES,
    CREATES = READS | LOCKS,
    EDITS = READS | LOCKS | REQUIRES,
} Access;

/* name, access, fewest and most arguments, needs, usage */
/* clang-format off */
#define METHODS(X) \
    X(append,   CREATES,  1, MANY, TEXTS,  "value ?value ...?") \
    X(exists,   READS,    0, MANY, PURE,   NULL) \
    X(get,      READS,    0, MANY, PURE,   NULL) \
    X(incr,     LOCKS,    0, MANY, "d",    NULL) \
    X(keyldel,  EDITS,    1, MANY, TEXTS,  "key ?key ...?") \
    X(keylget,  INSPECTS, 0, 2,    PURE,   "?key? ?var?") \
    X(keylkeys, INSPECTS, 0, 1,    PURE,   "?key?") \
    X(keylset,  CREATES,  2, MANY, "(td)", "key value ?key value ...?") \
    X(lappend,  CREATES,  1, MANY, "(d)",  "value ?value ...?") \
    X(lindex,   INSPECTS, 1, 1,    PURE,   "index") \
    X(linsert,  CREATES,  2, MANY, "(d)",  "index element ?element ...?") \
    X(llength,  INSPECTS, 0, MANY, PURE,   NULL) \
    X(lpop,     EDITS,    0, 1,    "d",    "?index?") \
    X(lpush,    CREATES,  1, MANY, "(d)",  "element ?index?") \
    X(lrange,   INSPECTS, 2, 2,    PURE,   "first last") \
    X(lreplace, EDITS,    2, MANY, "(d)",  "first last ?element ...?") \
    X(lsearch,  INSPECTS, 1, 2,    PURE,   "?mode? pattern") \
    X(lset,     EDITS,    2, MANY, "(d)",  "index ?index...? value") \
    X(move,     EDITS,    1, MANY, "t",    "to") \
    X(pop,      CREATES,  0, MANY, "t",    NULL) \
    X(set,      LOCKS,    0, MANY, "d",    NULL)
/* clang-format on */

typedef struct Method {
    const char *name;
    MethodProc *proc;
    Access access;
    int least, most;
    const char *needs, *usage;
} Method;

#define X(name, access, least, most, needs, usage) \
    static const Method name##_method = {#name, tsv_##name, access, least, most, needs, usage};
METHODS(X)
#undef X

#define X(name, ...) &name##_method,
static const Method *const methods[] = {METHODS(X)};
#undef X

static bool accepts(const Method *method, size_t count)
{
    return count >= (size_t)method->least && count <= (size_t)(ptrdiff_t)method->most &&
           (method != &keylset_method || count % 2 == 0);
}

ALWAYS_INLINE int perform(const Method *method, Request *request)
{
    if (method->access & REQUIRES && !request->replica->value)
        return replica_missing(request->interp, request->replica);
    return method->proc(request);
}

typedef struct Attempt {
    const Method *method;
    Request *request;
} Attempt;

static int perform_on_draft(Replica *draft, void *context)
{
    const Attempt *attempt = context;
    attempt->request->replica = draft;
    attempt->request->variable = NULL;
    result_reset(attempt->request->interp);
    return perform(attempt->method, attempt->request);
}

/* What Redis can do by itself takes one exchange. Any other method works on a draft. */
static int perform_bound(const Method *method, Request *request, const Binding *binding,
                         Tcl_Obj *key)
{
    Tcl_Interp *interp = request->interp;
    if (method == &set_method && request->count > 0)
        return binding_set(binding, key, request->words[0]) == TCL_OK
                   ? result_set(interp, request->words[0])
                   : TCL_ERROR;
    if (method == &move_method)
        return binding_move(binding, key, request->words[0]);
    if (method == &append_method)
        return tsv_give(interp, binding_append(binding, key, request->count, request->words));
    if (method != &incr_method)
        return binding_edit(binding, key, perform_on_draft, &(Attempt){method, request});
    int64_t amount, sum;
    if (get_amount(request, &amount) != TCL_OK ||
        binding_increment(binding, key, amount, &sum) != TCL_OK)
        return TCL_ERROR;
    return result_set_int(interp, sum);
}

ALWAYS_INLINE int deliver(const Request *request, int code)
{
    Tcl_Interp *interp = request->interp;
    if (code != TCL_OK || !request->variable)
        return code;
    return var_write(interp, request->variable, result_get(interp)) ? result_set_int(interp, 1)
                                                                    : TCL_ERROR;
}

/* The request is a copy, so that the caller's can stay in registers. */
COLD static int call_bound(const Method *method, Request request, Tcl_Obj *key, const char *url)
{
    Binding binding = {request.interp, replica_array(request.replica), url};
    return deliver(&request, perform_bound(method, &request, &binding, key));
}

/* The method's own arguments start at objv[first]. */
ALWAYS_INLINE int call(Tcl_Interp *interp, const Method *method, Tcl_Obj *name, Tcl_Obj *key,
                       size_t first, size_t objc, Tcl_Obj *const objv[])
{
    if (!accepts(method, objc - first))
        return builtin_wrong_arguments(interp, first, objv, method->usage);
    Replica *replica = replica_of(name, key);
    bool only_reads = method == &set_method && objc == first;
    bool locks = method->access & LOCKS && !only_reads;
    if (!replica || (locks && !store_lock(replica_array(replica))))
        return error_shortage(interp);
    /* Without the lock, a value counts only if the array was unbound both before and after. */
    StoreArray *array = replica_array(replica);
    const char *url = array->url;
    bool is_ready = url || !(method->access & READS || only_reads) || replica_read(replica);
    if (!url && !locks)
        url = array->url;
    if (unlikely(url)) {
        if (locks)
            store_unlock(array);
        return call_bound(
            method, (Request){interp, name, replica, objc - first, objv + first, NULL}, key, url);
    }
    Request request = {interp, name, replica, objc - first, objv + first, NULL};
    int code = is_ready ? perform(method, &request) : error_shortage(interp);
    if (locks)
        store_unlock(array);
    return deliver(&request, code);
}

#define X(name, ...)                                                                  \
    static int name##_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]) \
    {                                                                                 \
        return call(interp, &name##_method, objv[1], objv[2], 3, objc, objv);         \
    }
METHODS(X)
#undef X

/* What a command made by tsv::object stands for. Both names are held. */
typedef struct Accessor {
    Tcl_Obj *array, *key;
} Accessor;

static int call_accessor(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    Accessor *accessor = data;
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "args");
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        if (!obj_is(objv[1], methods[i]->name))
            continue;
        if (!needs_meet(methods[i]->needs, (size_t)objc - 2, objv + 2))
            return error_shortage(interp);
        int code = call(interp, methods[i], accessor->array, accessor->key, 2, (size_t)objc, objv);
        if (methods[i] == &move_method && code == TCL_OK)
            obj_assign(&accessor->key, objv[2]);
        return code;
    }
    return error_set(interp, NULL, "invalid command name \"%s\"", obj_string(objv[1]));
}

static void free_accessor(ClientData data)
{
    Accessor *accessor = data;
    obj_release(accessor->array);
    obj_release(accessor->key);
    memory_free(accessor);
}

static int add_bound(const Binding *binding, Tcl_Obj *key)
{
    Tcl_Obj *empty = obj_hold(obj_new_empty());
    int code = binding_put(binding, BINDING_ADD, 2, (Tcl_Obj *[]){key, empty});
    obj_release(empty);
    return code;
}

static int object_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Replica *replica = replica_of(objv[1], objv[2]);
    if (!replica || !store_lock(replica_array(replica)))
        return error_shortage(interp);
    Binding binding = binding_of(interp, replica_array(replica));

    if (!binding.url && !replica->element->record.is_present)
        replica_set(replica, obj_new_empty());
    store_unlock(binding.array);
    if (binding.url && add_bound(&binding, objv[2]) != TCL_OK)
        return TCL_ERROR;

    Accessor *accessor = memory_alloc(sizeof *accessor);
    *accessor = (Accessor){obj_hold(objv[1]), obj_hold(objv[2])};
    result_set(interp, obj_format("::%p", (void *)accessor));
    if (!command_create(interp, obj_string(result_get(interp)), call_accessor, accessor,
                        free_accessor))
        free_accessor(accessor);
    return TCL_OK;
}

#define ELEMENT_USAGE "array key ?args?"
#define X(name, access, least, most, needs, usage)                                     \
    UNSAFE_BUILTIN(#name, name##_command, 2, MANY, (access)&LOCKS ? "tt" needs : PURE, \
                   ELEMENT_USAGE),

const Builtin tsv_commands[] = {
    UNSAFE_BUILTIN("array", tsv_array_command, 2, MANY, "tt", "option array"),
    UNSAFE_BUILTIN("handlers", tsv_handlers_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("lock", tsv_lock_command, 2, MANY, "t", "array arg ?arg...?"),
    UNSAFE_BUILTIN("names", tsv_names_command, 0, 1, PURE, "?pattern?"),
    UNSAFE_BUILTIN("object", object_command, 2, MANY, "tt", ELEMENT_USAGE),
    UNSAFE_BUILTIN("unset", tsv_unset_command, 1, MANY, TEXTS, "array ?key ...?"),
    UNSAFE_BUILTIN("var", object_command, 2, MANY, "tt", ELEMENT_USAGE),
    METHODS(X){0},
};
