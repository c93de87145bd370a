/* Steps for the result, the return options, and the ways to put them aside. */
#include "player.h"

static void free_string(char *string)
{
    event("freed", string);
    free(string);
}

STEP(Tcl_SetObjResult)
{
    Tcl_SetObjResult(interp, value_to_store(NULL));
}

STEP(Tcl_GetObjResult)
{
    see_value(Tcl_GetObjResult(interp));
    if (one_in(2))
        keep(Tcl_GetObjResult(interp));
}

STEP(Tcl_GetStringResult)
{
    see_string(Tcl_GetStringResult(interp));
    if (allows("result-keeps-value"))
        Tcl_SetResult(interp, (char *)Tcl_GetStringResult(interp), TCL_VOLATILE);
}

/* Old code keeps the result's value without a reference, and fills it in later. */
STEP(keep_result_over_a_call)
{
    Tcl_DString dynamic;
    Tcl_DStringInit(&dynamic);
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    if (Tcl_IsShared(result))
        return;
    switch (between(0, 4)) {
    case 0:
        Tcl_ResetResult(interp);
        break;
    case 1:
        Tcl_SetResult(interp, (char *)"static", TCL_STATIC);
        break;
    case 2:
        Tcl_SetResult(interp, (char *)any_string(), TCL_VOLATILE);
        break;
    case 3:
        Tcl_AppendResult(interp, any_string(), (char *)NULL);
        break;
    default:
        Tcl_DStringGetResult(interp, &dynamic);
    }
    Tcl_Obj *successor = Tcl_NewObj(); /* it would take the place of one that was freed */
    see_int(Tcl_GetObjResult(interp) == result);
    Tcl_DecrRefCount(successor);
    Tcl_DStringFree(&dynamic);
}

STEP(append_to_result_in_place)
{
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    const char *string = any_string();
    if (!Tcl_IsShared(result))
        Tcl_AppendToObj(result, string, -1);
    see_value(result);
}

STEP(Tcl_SetResult)
{
    const char *string = any_string();
    size_t size = strlen(string) + 1;
    switch (between(0, 4)) {
    case 0:
        Tcl_SetResult(interp, NULL, TCL_STATIC);
        break;
    case 1:
        Tcl_SetResult(interp, strdup(string), TCL_STATIC);
        break;
    case 2:
        Tcl_SetResult(interp, (char *)string, TCL_VOLATILE);
        break;
    case 3:
        Tcl_SetResult(interp, memcpy(Tcl_Alloc((unsigned)size), string, size), TCL_DYNAMIC);
        break;
    default:
        Tcl_SetResult(interp, strdup(size == 1 && allows("callback-order") ? "." : string),
                      free_string);
    }
}

STEP(Tcl_AppendResult)
{
    const char *first = one_in(8) ? NULL : any_string();
    const char *second = one_in(2) ? NULL : any_string();
    Tcl_AppendResult(interp, first, second, (char *)NULL);
    if ((!first || !*first) && allows("text-is-untyped"))
        Tcl_ConvertToType(NULL, Tcl_GetObjResult(interp), Tcl_GetObjType("string"));
}

STEP(Tcl_AppendElement)
{
    Tcl_AppendElement(interp, any_string());
}

STEP(Tcl_ResetResult)
{
    Tcl_ResetResult(interp);
}

STEP(Tcl_SaveResult)
{
    static Tcl_SavedResult saved;
    static bool is_saved;
    if (!is_saved) {
        Tcl_SaveResult(interp, &saved);
    } else if (one_in(3)) {
        note(" discarded");
        Tcl_DiscardResult(&saved);
    } else {
        note(" restored");
        Tcl_RestoreResult(interp, &saved);
    }
    is_saved = !is_saved;
}

STEP(Tcl_SaveInterpState)
{
    static Tcl_InterpState saved;
    if (!saved) {
        saved = Tcl_SaveInterpState(interp, between(TCL_OK, TCL_CONTINUE));
        return;
    }
    if (one_in(3)) {
        note(" discarded");
        Tcl_DiscardInterpState(saved);
    } else {
        note(" restored");
        see_int(Tcl_RestoreInterpState(interp, saved));
    }
    saved = NULL;
}

STEP(Tcl_SetErrorCode)
{
    const char *first = one_in(8) ? NULL : any_string();
    const char *second = one_in(2) ? NULL : any_string();
    Tcl_SetErrorCode(interp, first, second, (char *)NULL);
}

/* How long a part of an error is held depends on when ::errorCode and ::errorInfo are set. */
static Tcl_Obj *any_part_of_error(void)
{
    Tcl_Obj *obj = any_value();
    return allows("error-variables") ? Tcl_NewStringObj(Tcl_GetString(obj), -1) : obj;
}

/* Until something is added to it, stock Tcl's errorInfo is the result itself. */
static void begin_error_info(void)
{
    if (allows("error-info-is-a-copy"))
        Tcl_AddErrorInfo(interp, ".");
}

STEP(Tcl_SetObjErrorCode)
{
    Tcl_SetObjErrorCode(interp, any_part_of_error());
}

STEP(Tcl_AddObjErrorInfo)
{
    Counted text = any_counted();
    if (text.length == 0 || !text.bytes[0])
        begin_error_info();
    Tcl_AddObjErrorInfo(interp, text.bytes, text.length);
}

STEP(Tcl_AppendObjToErrorInfo)
{
    begin_error_info();
    Tcl_AppendObjToErrorInfo(interp, value_to_store(NULL));
}

STEP(Tcl_SetErrorLine)
{
    see_int(Tcl_GetErrorLine(interp));
    Tcl_SetErrorLine(interp, between(0, 9));
}

static const char *const option_names[] = {"-code",      "-level",   "-errorcode", "-errorinfo",
                                           "-errorline", "-options", "-mine"};

static bool has_stack(Tcl_Obj *options)
{
    Tcl_Obj *name = Tcl_NewStringObj("-errorstack", -1), *stack;
    Tcl_DictObjGet(NULL, options, name, &stack);
    Tcl_DecrRefCount(name);
    return stack != NULL;
}

static void see_options_by_name(Tcl_Obj *options)
{
    int size;
    Tcl_DictObjSize(NULL, options, &size);
    see_int(options->refCount);
    see_int(size - has_stack(options));
    for (int i = 0; i < COUNT_OF(option_names); i++) {
        Tcl_Obj *name = Tcl_NewStringObj(option_names[i], -1), *setting;
        Tcl_DictObjGet(NULL, options, name, &setting);
        note(" %s", option_names[i]);
        see_string(setting ? Tcl_GetString(setting) : NULL);
        Tcl_DecrRefCount(name);
    }
}

STEP(Tcl_GetReturnOptions)
{
    int code = between(TCL_OK, TCL_CONTINUE + 1);
    if (code == TCL_ERROR)
        begin_error_info();
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, code);
    if (allows("return-options"))
        see_options_by_name(options);
    else
        see_value(options);
    Tcl_DecrRefCount(options);
}

STEP(Tcl_SetReturnOptions)
{
    static const char *const settings[] = {"0",      "1",     "2",       "error",
                                           "return", "break", "-code 1", "A B"};
    Tcl_Obj *options = one_in(8) ? any_value() : NULL;
    if (!options) {
        options = one_in(2) ? Tcl_NewDictObj() : Tcl_NewObj();
        for (int count = below(4); count > 0; count--) {
            Tcl_Obj *name = Tcl_NewStringObj(ONE_OF(option_names), -1);
            Tcl_Obj *setting =
                one_in(4) ? any_part_of_error() : Tcl_NewStringObj(ONE_OF(settings), -1);
            Tcl_DictObjPut(NULL, options, name, setting);
        }
    }
    int code = Tcl_SetReturnOptions(interp, options);
    see_int(code);
    if (code == TCL_ERROR && allows("text-is-untyped"))
        Tcl_ConvertToType(NULL, Tcl_GetObjResult(interp), Tcl_GetObjType("string"));
}

STEP(read_error_variables)
{
    if (allows("error-variables"))
        Tcl_AddErrorInfo(interp, ".");
    see_string(Tcl_GetVar(interp, "errorInfo", TCL_GLOBAL_ONLY));
    see_string(Tcl_GetVar(interp, "errorCode", TCL_GLOBAL_ONLY));
    Tcl_ResetResult(interp);
}

STEP(Tcl_TransferResult)
{
    static Tcl_Interp *other;
    if (!other)
        other = Tcl_CreateInterp();
    int code = between(TCL_OK, TCL_BREAK);
    if (allows("transfer-replaces")) {
        Tcl_ResetResult(other);
        Tcl_SetErrorCode(interp, "A", "LIST", (char *)NULL);
    }
    if (code == TCL_ERROR)
        begin_error_info();
    Tcl_TransferResult(interp, code, other);
    see_value(Tcl_GetObjResult(interp));
    see_code(other, code);
    see_string(Tcl_GetStringResult(other));
    Tcl_SetResult(other, NULL, TCL_STATIC);
}
