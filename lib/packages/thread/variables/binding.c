#include "packages/thread/variables/binding.h"

#include <inttypes.h>
#include <time.h>
#include <unistd.h>

#include "interp/poll.h"
#include "io/event/wait.h"
#include "packages/thread/redis/text.h"
#include "packages/thread/variables/binding_scripts.h"
#include "thread/registry.h"
#include "value/error.h"
#include "value/list.h"

/* The number is the layout's version. */
#define KEY_PREFIX "heddle:1:"

enum { KEY_COUNT = 3, TRIES_BEFORE_LOCKING = 4, FIRST_PAUSE = 100 };

static bool has_lock(const StoreArray *array)
{
    return array->owner == registry_current()->id && array->token;
}

static Tcl_Obj *prefixed(const char *prefix, Text name)
{
    return obj_format(KEY_PREFIX "%s:%.*s", prefix, (int)name.length, name.bytes);
}

static Tcl_Obj *in_hexadecimal(Text bytes)
{
    static const char digits[] = "0123456789abcdef";
    Buffer text = {0};
    for (size_t i = 0; i < bytes.length && !interrupt_is_due_at(i); i++) {
        unsigned char byte = (unsigned char)bytes.bytes[i];
        buffer_add(&text, (Text){(char[]){digits[byte / 16], digits[byte % 16]}, 2});
    }
    return obj_from_buffer(&text);
}

static void add_foreign_fields(Tcl_Obj *words, ScriptKeys keys, size_t count,
                               Tcl_Obj *const arguments[])
{
    size_t end = keys == KEYS_FIRST ? 1 : count, step = keys == KEYS_OF_PAIRS ? 2 : 1;
    int64_t found = 0;
    Buffer field = {0};
    for (size_t i = 0; i < end && !interrupt_is_due(); i += step) {
        if (!redis_text_find_foreign(&field, obj_text(arguments[i])))
            continue;
        list_append(words, number_new_int((int64_t)i));
        list_append(words, in_hexadecimal(buffer_text(&field)));
        found++;
    }
    buffer_free(&field);
    if (!interrupt_spoiled())
        list_append(words, number_new_int(found));
}

static Tcl_Obj *command_for(const Binding *binding, const BindingScript *script, size_t count,
                            Tcl_Obj *const arguments[])
{
    const StoreArray *array = binding->array;
    Text name = array->record.name;
    bool is_holder = has_lock(array);
    RedisUrl parts;
    if (is_holder)
        redis_url_parse(NULL, binding->url, &parts);
    Tcl_Obj *head[] = {
        obj_new_string("EVAL"),
        obj_new_string(script->text),
        number_new_int(KEY_COUNT),
        prefixed("array", name),
        prefixed("lock", name),
        obj_new_string(KEY_PREFIX "names"),
        obj_new_text(name),
        is_holder ? obj_format("%016" PRIx64, array->token) : obj_new_empty(),
        number_new_int(is_holder ? parts.lease : 0),
    };
    Tcl_Obj *words = list_new(COUNT_OF(head), head);
    if (count > 0 && !interrupt_spoiled())
        list_splice(words, COUNT_OF(head), 0, count, arguments);
    add_foreign_fields(words, script->keys, count, arguments);
    return words;
}

static Verdict reject_answer(const Binding *binding)
{
    if (error_if_spoiled(binding->interp) == TCL_OK)
        error_set(binding->interp, "HEDDLE REDIS UNCERTAIN",
                  "Redis gave an answer of the wrong form");
    return VERDICT_FAILED;
}

/* Discards the answer. */
static Verdict read_answer(const Binding *binding, Tcl_Obj *answer, Tcl_Obj **value)
{
    const List *items = list_get(NULL, answer);
    int verdict;
    if (!items || items->count == 0 || number_get_int(NULL, items->items[0], &verdict) != TCL_OK ||
        verdict < 0 || verdict >= VERDICT_FAILED)
        verdict = (int)reject_answer(binding);
    else if (value)
        obj_assign(value, items->count > 1 ? items->items[1] : obj_new_empty());
    obj_discard(answer);
    return (Verdict)verdict;
}

/* Pauses vary, so that those who wait do not keep in step with each other or with the holder. */
static void pause_for(int64_t *span)
{
    nanosleep(&(struct timespec){0, (*span / 2 + wait_now() % (*span / 2)) * 1000}, NULL);
    if (*span < WAIT_SLICE / 2)
        *span *= 2;
}

/*
 * Runs a script once the array is not locked by another. The caller holds the arguments. Unless
 * this fails, the holder `value`, if there is one, is given the answer's value or an empty one.
 */
static Verdict ask(const Binding *binding, const BindingScript *script, size_t count,
                   Tcl_Obj *const arguments[], Tcl_Obj **value)
{
    Tcl_Obj *words = obj_hold(command_for(binding, script, count, arguments));
    Verdict verdict;
    for (int64_t span = FIRST_PAUSE;; pause_for(&span)) {
        Tcl_Obj *answer = redis_call(binding->interp, binding->url, script->request, words);
        verdict = answer ? read_answer(binding, answer, value) : VERDICT_FAILED;
        if (verdict != VERDICT_LOCKED)
            break;
    }
    obj_release(words);
    return verdict;
}

/* The code and the error for a verdict. A conflict is about a key that exists. */
static int conclude(const Binding *binding, Verdict verdict, Tcl_Obj *key)
{
    Text name = binding->array->record.name, subject = key ? obj_text(key) : TEXT("");
    switch (verdict) {
    case VERDICT_DONE:
        return TCL_OK;
    case VERDICT_EXPIRED:
        return error_set(binding->interp, "HEDDLE REDIS EXPIRED",
                         "the lock on \"%.*s\" has expired in Redis", (int)name.length, name.bytes);
    case VERDICT_NO_ARRAY:
        return replica_no_array(binding->interp, name);
    case VERDICT_NO_KEY:
        return replica_no_key(binding->interp, name, subject);
    case VERDICT_CONFLICT:
        return error_set(binding->interp, NULL, "key \"%s\" exists", subject.bytes);
    default:
        return TCL_ERROR;
    }
}

static Tcl_Obj *ask_for_value(const Binding *binding, const BindingScript *script, size_t count,
                              Tcl_Obj *const arguments[])
{
    Tcl_Obj *value = NULL;
    if (conclude(binding, ask(binding, script, count, arguments, &value), NULL) != TCL_OK)
        obj_assign(&value, NULL);
    return value;
}

/* Needs no answer, and no time that the interpreter may not have. */
static void abandon_lock(const Binding *binding)
{
    Respite respite = poll_begin_respite();
    redis_call(NULL, binding->url, REDIS_POSTED,
               command_for(binding, &binding_scripts.unlock, 0, NULL));
    poll_end_respite(respite);
    binding->array->token = 0;
}

int binding_lock(const Binding *binding)
{
    StoreArray *array = binding->array;
    if (array->token)
        return TCL_OK;
    uint64_t token;
    if (getentropy(&token, sizeof token) != 0)
        return error_set(binding->interp, "HEDDLE REDIS UNAVAILABLE",
                         "can't lock: the system has no random numbers");
    array->token = token | 1;
    int code = conclude(binding, ask(binding, &binding_scripts.lock, 0, NULL, NULL), NULL);
    if (code != TCL_OK)
        abandon_lock(binding);
    return code;
}

/* If Redis is away the lock ends with its lease, and no change is in doubt: that is no error. */
int binding_unlock(const Binding *binding, int code)
{
    if (!binding->array->token)
        return code;
    Binding quiet = {NULL, binding->array, binding->url};
    bool must_hurry =
        (binding->interp && poll_is_unwinding(binding->interp)) || interrupt_is_due_now();
    Verdict verdict =
        must_hurry ? VERDICT_FAILED : ask(&quiet, &binding_scripts.unlock, 0, NULL, NULL);
    if (verdict == VERDICT_FAILED)
        abandon_lock(binding);
    binding->array->token = 0;
    return code == TCL_OK && verdict == VERDICT_EXPIRED ? conclude(binding, verdict, NULL) : code;
}

static Verdict store_draft(const Binding *binding, Tcl_Obj *key, Tcl_Obj *old, Replica *draft)
{
    if (!replica_read(draft)) {
        error_shortage(binding->interp);
        return VERDICT_FAILED;
    }
    if (!draft->value)
        return ask(binding, &binding_scripts.remove, 2, (Tcl_Obj *[]){key, old}, NULL);
    return ask(binding, &binding_scripts.replace, old ? 3 : 2,
               (Tcl_Obj *[]){key, draft->value, old}, NULL);
}

static Verdict try_edit(const Binding *binding, Tcl_Obj *key, BindingEdit *edit, void *context)
{
    Tcl_Obj *old = NULL;
    Verdict verdict = ask(binding, &binding_scripts.get, 1, &key, &old);
    if (verdict != VERDICT_DONE)
        obj_assign(&old, NULL);
    if (verdict != VERDICT_DONE && verdict != VERDICT_NO_KEY && verdict != VERDICT_NO_ARRAY)
        return verdict;
    Draft draft;
    replica_open_draft(&draft, binding->array->record.name, verdict != VERDICT_NO_ARRAY,
                       obj_text(key), old);
    if (edit(&draft.replica, context) != TCL_OK)
        verdict = VERDICT_FAILED;
    else
        verdict = replica_draft_has_changed(&draft) ? store_draft(binding, key, old, &draft.replica)
                                                    : VERDICT_DONE;
    replica_close_draft(&draft);
    obj_assign(&old, NULL);
    return verdict;
}

/* A writer that keeps being overtaken takes the lock, so each gets its turn. */
int binding_edit(const Binding *binding, Tcl_Obj *key, BindingEdit *edit, void *context)
{
    for (int tries = 0; tries < TRIES_BEFORE_LOCKING; tries++) {
        Verdict verdict = try_edit(binding, key, edit, context);
        if (verdict != VERDICT_CONFLICT)
            return conclude(binding, verdict, key);
    }
    if (!store_lock(binding->array))
        return error_shortage(binding->interp);
    int code = binding_lock(binding);
    if (code == TCL_OK)
        code = conclude(binding, try_edit(binding, key, edit, context), key);
    /* Whether the change was made is known by now, whatever became of the lease. */
    binding_unlock(binding, TCL_ERROR);
    store_unlock(binding->array);
    return code;
}

int binding_set(const Binding *binding, Tcl_Obj *key, Tcl_Obj *value)
{
    return binding_put(binding, BINDING_SET, 2, (Tcl_Obj *[]){key, value});
}

typedef struct Increment {
    Tcl_Interp *interp;
    int64_t amount, sum;
} Increment;

static int increment_draft(Replica *draft, void *context)
{
    Increment *increment = context;
    return replica_increment(increment->interp, draft, increment->amount, &increment->sum);
}

/* Redis adds to plain decimal numbers. Other notations, wrapping and errors are left to Tcl. */
int binding_increment(const Binding *binding, Tcl_Obj *key, int64_t amount, int64_t *sum)
{
    Increment increment = {binding->interp, amount, 0};
    Tcl_Obj *addend = obj_hold(number_new_int(amount)), *total = NULL;
    Verdict verdict =
        ask(binding, &binding_scripts.increment, 2, (Tcl_Obj *[]){key, addend}, &total);
    int code = verdict == VERDICT_CONFLICT ? binding_edit(binding, key, increment_draft, &increment)
               : verdict == VERDICT_DONE   ? number_get_wide(binding->interp, total, &increment.sum)
                                           : conclude(binding, verdict, key);
    obj_assign(&total, NULL);
    obj_release(addend);
    *sum = increment.sum;
    return code;
}

Tcl_Obj *binding_append(const Binding *binding, Tcl_Obj *key, size_t count,
                        Tcl_Obj *const additions[])
{
    Buffer added = {0};
    for (size_t i = 0; i < count; i++)
        buffer_add(&added, obj_text(additions[i]));
    Tcl_Obj *addition = obj_hold(obj_from_buffer(&added));
    Tcl_Obj *value =
        ask_for_value(binding, &binding_scripts.append, 2, (Tcl_Obj *[]){key, addition});
    obj_release(addition);
    return value;
}

int binding_move(const Binding *binding, Tcl_Obj *from, Tcl_Obj *to)
{
    Verdict verdict = ask(binding, &binding_scripts.move, 2, (Tcl_Obj *[]){from, to}, NULL);
    return conclude(binding, verdict, verdict == VERDICT_CONFLICT ? to : from);
}

int binding_check(const Binding *binding)
{
    return conclude(binding, ask(binding, &binding_scripts.check, 0, NULL, NULL), NULL);
}

Tcl_Obj *binding_query(const Binding *binding, BindingQuery query)
{
    return ask_for_value(binding, &binding_scripts.queries[query], 0, NULL);
}

int binding_put(const Binding *binding, BindingPut how, size_t count, Tcl_Obj *const pairs[])
{
    return conclude(binding, ask(binding, &binding_scripts.puts[how], count, pairs, NULL), NULL);
}

int binding_unset(const Binding *binding, size_t count, Tcl_Obj *const keys[])
{
    Tcl_Obj *missing = NULL;
    Verdict verdict = ask(binding, &binding_scripts.unset, count, keys, &missing);
    int code = conclude(binding, verdict, missing);
    obj_assign(&missing, NULL);
    return code;
}
