/* The public functions that evaluate scripts. */
#include "interp/backtrace.h"
#include "interp/poll.h"
#include "syntax/script.h"
#include "thread/strict.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/activation.h"
#include "vm/eval.h"

static int finish_code(Tcl_Interp *interp, int code)
{
    return code != TCL_OK && code != TCL_ERROR && interp->machine.depth == 0
               ? vm_outermost_code(interp, code)
               : code;
}

int Tcl_EvalObjv(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int flags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    size_t count = objc > 0 ? (size_t)objc : 0;
    Entry entry;
    eval_enter(interp, &entry, flags);
    /*
     * Hosts pass words that they do not hold, and go on to use them. They also fill the same array
     * again for a nested call, as tDOM's schemas do.
     */
    Tcl_Obj *few[8];
    Tcl_Obj **words =
        count <= COUNT_OF(few) ? few : memory_try_alloc_array(count, sizeof(Tcl_Obj *));
    if (!words)
        return eval_leave(interp, &entry, TCL_ERROR);
    for (size_t i = 0; i < count; i++) {
        CHECK_BYTES_IF_NEW(objv[i]);
        words[i] = objv[i];
        words[i]->refCount++;
    }
    Namespace *lookup = flags & TCL_EVAL_INVOKE ? interp->global : interp->frame->ns;
    Command *command = count > 0 ? command_find_by_obj(lookup, words[0]) : NULL;
    bool is_procedure = command && command->kind == COMMAND_PROC; /* which changes no word */
    int code = is_procedure ? eval_held_words(interp, command, count, words)
                            : eval_forward(interp, lookup, count, words);
    poll_observe(interp, MOMENT_COMMAND, count > 0 ? words[0] : NULL);
    code = finish_code(interp, poll_interp(interp, eval_settle(interp, code)));
    if (code == TCL_ERROR && !(flags & (TCL_EVAL_INVOKE | TCL_EVAL_NOERR))) {
        Tcl_Obj *call = list_new(count, words);
        backtrace_add_command(interp, obj_new_text(obj_text(call)), 1);
        obj_free(call);
    }
    for (size_t i = 0; i < count; i++)
        words[i]->refCount--;
    if (words != few)
        memory_free(words);
    return eval_leave(interp, &entry, code);
}

/* A host's script is likely to come to its other threads too, so it is shared from the first. */
static int eval_shared(Tcl_Interp *interp, Tcl_Obj *script, const CodeKey *key)
{
    Tcl_Obj *view = obj_has_tag(obj_hold(script), BLOCK_SHARED) ? script : view_of(script);
    int code = eval_source(interp, view ? view : script, key, interp->machine.depth == 0);
    obj_release(script);
    return code;
}

static int evaluate_list(Tcl_Interp *interp, Tcl_Obj *script, int flags)
{
    int code = eval_list(interp, obj_hold(script), flags & TCL_EVAL_DIRECT);
    int finished = finish_code(interp, code);
    if (finished == TCL_ERROR && code != TCL_ERROR)
        backtrace_add_command(interp, script, 1);
    obj_release(script);
    return finished;
}

static int evaluate(Tcl_Interp *interp, Tcl_Obj *script, int flags, bool lends_string)
{
    Entry entry;
    eval_enter(interp, &entry, flags);
    CodeKey key = {.kind = flags & TCL_EVAL_DIRECT ? CODE_DIRECT : CODE_SCRIPT};
    int code = list_is_canonical(script) ? evaluate_list(interp, script, flags)
                                         : eval_shared(interp, script, &key);
    if (code == TCL_ERROR && !interp->outcome.error_info)
        eval_record_error(interp);
    if (lends_string)
        result_lend_string(interp);
    return eval_leave(interp, &entry, code);
}

static Tcl_Obj *script_from(const char *script, int length)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    Text text = text_from_api(script, length);
    size_t skipped = text.length >= 3 && memcmp(text.bytes, byte_order_mark, 3) == 0 ? 3 : 0;
    /* The interpreter that is running, with its limits, need not be the one that is to evaluate. */
    Door door = door_enter(DOOR_FALLIBLE);
    Tcl_Obj *view = view_of_text((Text){text.bytes + skipped, text.length - skipped});
    door_leave(door);
    return view ? view : obj_new_empty();
}

int Tcl_EvalObjEx(Tcl_Interp *interp, Tcl_Obj *objPtr, int flags)
{
    CHECK_BYTES_IF_NEW(objPtr);
    if (!REFUSED(interp))
        return evaluate(interp, objPtr, flags, false);
    obj_discard(objPtr);
    return TCL_ERROR;
}

int Tcl_EvalObj(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    if (!REFUSED(interp))
        return evaluate(interp, objPtr, 0, false);
    obj_discard(objPtr);
    return TCL_ERROR;
}

int Tcl_GlobalEvalObj(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    if (!REFUSED(interp))
        return evaluate(interp, objPtr, TCL_EVAL_GLOBAL, false);
    obj_discard(objPtr);
    return TCL_ERROR;
}

int Tcl_EvalEx(Tcl_Interp *interp, const char *script, int numBytes, int flags)
{
    return REFUSED(interp)
               ? TCL_ERROR
               : evaluate(interp, script_from(script, numBytes), flags | TCL_EVAL_DIRECT, false);
}

int Tcl_Eval(Tcl_Interp *interp, const char *script)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, script_from(script, -1), TCL_EVAL_DIRECT, true);
}

int Tcl_GlobalEval(Tcl_Interp *interp, const char *command)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, script_from(command, -1),
                                      TCL_EVAL_DIRECT | TCL_EVAL_GLOBAL, true);
}

int Tcl_VarEvalVA(Tcl_Interp *interp, va_list argList)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Buffer script = {0};
    for (const char *string; (string = va_arg(argList, const char *));)
        buffer_add_string(&script, string);
    return evaluate(interp, obj_from_buffer(&script), TCL_EVAL_DIRECT, true);
}

int Tcl_VarEval(Tcl_Interp *interp, ...)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    va_list arguments;
    va_start(arguments, interp);
    int code = Tcl_VarEvalVA(interp, arguments);
    va_end(arguments);
    return code;
}

Tcl_Obj *Tcl_SubstObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int flags)
{
    if (REFUSED(interp))
        return NULL;
    Entry entry;
    eval_enter(interp, &entry, 0);
    objPtr->refCount++;
    int code = eval_template(interp, objPtr, flags & TCL_SUBST_ALL);
    objPtr->refCount--;
    /* The value stays the result, as in stock Tcl; but it outlives an interpreter that goes. */
    bool has_value = code == TCL_OK && boundary_admits_outcome(interp);
    Tcl_Obj *value = has_value ? obj_hold(result_get(interp)) : NULL;
    eval_leave(interp, &entry, code);
    if (value)
        value->refCount--;
    return value;
}

void Tcl_AllowExceptions(Tcl_Interp *interp)
{
    if (!REFUSED(interp))
        interp->allows_exceptions = true;
}

int Tcl_CommandComplete(const char *cmd)
{
    return parse_is_complete(text_of(cmd));
}
