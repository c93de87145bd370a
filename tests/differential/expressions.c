/* Steps that evaluate an expression or a substitution for the host, with a variable $n. */
#include "player.h"

static Tcl_Obj *any_expression(void)
{
    static const char *const expressions[] = {"$n",       "$n + 1", "$n / 2.0", "$n << 40", "!$n",
                                              "$n eq {}", "{text}", "$none",    "",         "1 +"};
    Tcl_SetVar(interp, "n", any_string(), 0);
    Tcl_SetResult(interp, (char *)"before", TCL_STATIC);
    Tcl_Obj *expression = Tcl_NewStringObj(ONE_OF(expressions), -1);
    Tcl_IncrRefCount(expression);
    return expression;
}

static void see_outcome(Tcl_Obj *expression, int code)
{
    if (see_code(interp, code))
        see_string(Tcl_GetStringResult(interp));
    Tcl_ResetResult(interp);
    see_int(expression->refCount);
    Tcl_DecrRefCount(expression);
}

/* A step for the function that takes a string, and its twin that takes a value. */
#define EVALUATING(function, type, format)                                       \
    STEP(function)                                                               \
    {                                                                            \
        type number = 12345;                                                     \
        Tcl_Obj *expression = any_expression();                                  \
        int code = between(0, 1) ? function##Obj(interp, expression, &number)    \
                                 : function(interp, expression->bytes, &number); \
        see_outcome(expression, code);                                           \
        note(" -> " format, number);                                             \
    }

EVALUATING(Tcl_ExprLong, long, "%ld")
EVALUATING(Tcl_ExprDouble, double, "%a")
EVALUATING(Tcl_ExprBoolean, int, "%d")

STEP(Tcl_ExprString)
{
    Tcl_Obj *expression = any_expression();
    see_outcome(expression, Tcl_ExprString(interp, expression->bytes));
}

STEP(Tcl_ExprObj)
{
    Tcl_Obj *expression = any_expression(), *value;
    int code = Tcl_ExprObj(interp, expression, &value);
    if (code == TCL_OK) {
        see_int(value->refCount > 0);
        see_string(Tcl_GetString(value));
        Tcl_DecrRefCount(value);
    }
    see_outcome(expression, code);
}

STEP(Tcl_SubstObj)
{
    Tcl_Obj *text = any_expression();
    Tcl_Obj *value = Tcl_SubstObj(interp, text, between(0, TCL_SUBST_ALL));
    if (value) {
        Tcl_IncrRefCount(value);
        see_string(Tcl_GetString(value));
        Tcl_DecrRefCount(value);
    }
    see_outcome(text, value ? TCL_OK : TCL_ERROR);
}
