/* ::tcl::Bgerror, the default handler of background errors, which passes them on to `bgerror`. */
#include "commands/families.h"

#include "base/hash.h"
#include "interp/relatives.h"
#include "io/channel/background_error.h"
#include "value/dict.h"
#include "vm/eval.h"

static int get_option(Tcl_Interp *interp, Tcl_Obj *options, const char *name, int *value)
{
    const Dict *dict = dict_get(NULL, options);
    Tcl_Obj *found = dict ? dict_find_text(dict, text_of(name)) : NULL;
    if (!found)
        return error_set(interp, "TCL ARGUMENT MISSING", "missing return option \"%s\"", name);
    return number_get_int(interp, found, value);
}

static Tcl_Obj *message_for(int code, Tcl_Obj *result)
{
    if (code == TCL_ERROR)
        return result;
    if (code == TCL_BREAK || code == TCL_CONTINUE)
        return obj_format("invoked \"%s\" outside of a loop",
                          code == TCL_BREAK ? "break" : "continue");
    return obj_format("command returned bad code: %d", code);
}

/* The values of ::errorInfo and ::errorCode, each with a reference. */
typedef struct Failure {
    Tcl_Obj *info, *code;
} Failure;

static Failure failure_of(int code, Tcl_Obj *message, const Dict *options)
{
    Tcl_Obj *info = dict_find_text(options, TEXT("-errorinfo"));
    Tcl_Obj *error_code = dict_find_text(options, TEXT("-errorcode"));
    if (code != TCL_ERROR || !info)
        info = obj_format("%s%s", obj_string(message), info ? obj_string(info) : "");
    return (Failure){obj_hold(info), obj_hold(error_code ? error_code : obj_new_string("NONE"))};
}

static void publish(Tcl_Interp *interp, Failure failure)
{
    result_reset(interp);
    Tcl_SetVar2Ex(interp, "errorCode", NULL, failure.code, TCL_GLOBAL_ONLY);
    Tcl_SetVar2Ex(interp, "errorInfo", NULL, failure.info, TCL_GLOBAL_ONLY);
}

/* A safe interpreter prints nothing; its parent may have given it a hidden `bgerror` instead. */
static void fall_back(Tcl_Interp *interp, Tcl_Obj *const words[2], Failure failure)
{
    if (interp->is_safe) {
        publish(interp, failure);
        const Relatives *relatives = relatives_if_any(interp);
        Command *hidden = relatives ? hash_get(&relatives->hidden, TEXT("bgerror")) : NULL;

        if (hidden)
            eval_settle(interp, eval_command(interp, hidden, 2, words));

    } else if (!Tcl_FindCommand(interp, "bgerror", NULL, TCL_GLOBAL_ONLY)) {
        background_error_print(obj_format("%s\n", obj_string(failure.info)));
    } else {
        background_error_print(obj_format("bgerror failed to handle background error.\n    "
                                          "Original error: %s\n    Error in bgerror: %s\n",
                                          obj_string(words[1]), obj_string(result_get(interp))));
    }
}

static int bgerror_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    int level = 0, code = TCL_OK;
    if (get_option(interp, objv[2], "-level", &level) != TCL_OK ||
        get_option(interp, objv[2], "-code", &code) != TCL_OK)
        return TCL_ERROR;
    if (level != 0)
        code = TCL_RETURN;
    if (code == TCL_OK)
        return TCL_OK;
    Tcl_Obj *words[] = {obj_hold(obj_new_string("bgerror")), obj_hold(message_for(code, objv[1]))};
    Failure failure = failure_of(code, words[1], dict_of(objv[2]));
    publish(interp, failure);
    Tcl_AllowExceptions(interp);
    code = Tcl_EvalObjv(interp, 2, words, TCL_EVAL_GLOBAL);
    if (code == TCL_ERROR && !interp->is_deleted)
        fall_back(interp, words, failure);
    obj_release(failure.info);
    obj_release(failure.code);
    obj_release(words[0]);
    obj_release(words[1]);
    result_reset(interp);
    return code == TCL_ERROR ? TCL_OK : code;
}

const Builtin bgerror_commands[] = {
    BUILTIN("Bgerror", bgerror_command, 2, 2, PURE, "msg options"),
    {0},
};
