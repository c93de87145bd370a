/* The public functions that evaluate an expression. One that succeeds leaves the result alone. */
#include "arith/integer.h"
#include "vm/eval.h"

typedef enum Wanted {
    WANTED_OBJ,
    WANTED_LONG,
    WANTED_DOUBLE,
    WANTED_BOOLEAN,
    WANTED_RESULT
} Wanted;

/* Where the caller wants the value, and as what. */
typedef struct Answer {
    Wanted wanted;
    union {
        Tcl_Obj **obj;
        long *integer;
        double *real;
        int *truth;
    };
} Answer;

static int truncate_to_long(Tcl_Interp *interp, Tcl_Obj *value, long *integer)
{
    Tcl_Obj *whole = number_check(interp, value) == TCL_OK ? integer_part(interp, value) : NULL;
    int code = whole ? Tcl_GetLongFromObj(interp, whole, integer) : TCL_ERROR;
    obj_discard(whole);
    return code;
}

static int deliver(Tcl_Interp *interp, Tcl_Obj *value, Answer answer)
{
    switch (answer.wanted) {
    case WANTED_LONG:
        return truncate_to_long(interp, value, answer.integer);
    case WANTED_DOUBLE:
        return number_check(interp, value) == TCL_OK ? number_get_double(interp, value, answer.real)
                                                     : TCL_ERROR;
    case WANTED_BOOLEAN:
        return Tcl_GetBooleanFromObj(interp, value, answer.truth);
    case WANTED_RESULT:
        return result_set(interp, value);
    default:
        *answer.obj = obj_hold(value);
        return TCL_OK;
    }
}

/* The expression stays the caller's, even with a count of zero. */
static int evaluate(Tcl_Interp *interp, Tcl_Obj *expression, Answer answer)
{
    Entry entry;
    Tcl_Obj *earlier = result_take(interp);
    eval_enter(interp, &entry, 0);
    int code = eval_expression(interp, obj_hold(expression));
    if (code == TCL_OK && !boundary_admits_outcome(interp))
        code = TCL_ERROR;
    if (code == TCL_OK) {
        Tcl_Obj *value = result_take(interp);
        result_set(interp, earlier);
        code = deliver(interp, value, answer);
        obj_release(value);
    }
    obj_release(earlier);
    expression->refCount--;
    return eval_leave(interp, &entry, code);
}

/* In these forms an empty expression is zero. */
static int evaluate_string(Tcl_Interp *interp, const char *string, Answer answer)
{
    Tcl_Obj *expression = obj_hold(obj_new_string(*string ? string : "0"));
    int code = evaluate(interp, expression, answer);
    obj_release(expression);
    return code;
}

int Tcl_ExprObj(Tcl_Interp *interp, Tcl_Obj *objPtr, Tcl_Obj **resultPtrPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, objPtr, (Answer){WANTED_OBJ, .obj = resultPtrPtr});
}

int Tcl_ExprLongObj(Tcl_Interp *interp, Tcl_Obj *objPtr, long *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, objPtr, (Answer){WANTED_LONG, .integer = ptr});
}

int Tcl_ExprDoubleObj(Tcl_Interp *interp, Tcl_Obj *objPtr, double *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, objPtr, (Answer){WANTED_DOUBLE, .real = ptr});
}

int Tcl_ExprBooleanObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate(interp, objPtr, (Answer){WANTED_BOOLEAN, .truth = ptr});
}

int Tcl_ExprLong(Tcl_Interp *interp, const char *expr, long *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate_string(interp, expr, (Answer){WANTED_LONG, .integer = ptr});
}

int Tcl_ExprDouble(Tcl_Interp *interp, const char *expr, double *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate_string(interp, expr, (Answer){WANTED_DOUBLE, .real = ptr});
}

int Tcl_ExprBoolean(Tcl_Interp *interp, const char *expr, int *ptr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate_string(interp, expr, (Answer){WANTED_BOOLEAN, .truth = ptr});
}

int Tcl_ExprString(Tcl_Interp *interp, const char *expr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : evaluate_string(interp, expr, (Answer){.wanted = WANTED_RESULT});
}
