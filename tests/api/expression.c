/* Evaluating expressions, and math functions that a host defines. */
#include "support.h"

static void gives_each_form(void **state)
{
    Tcl_Obj *expression = Tcl_NewStringObj("[set x -2.5] * 3", -1), *value;
    long integer;
    double real;
    int truth;
    Tcl_IncrRefCount(expression);
    Tcl_SetObjResult(*state, Tcl_NewStringObj("kept", -1));
    assert_int_equal(Tcl_ExprLongObj(*state, expression, &integer), TCL_OK);
    assert_int_equal(integer, -7);
    assert_int_equal(Tcl_ExprDoubleObj(*state, expression, &real), TCL_OK);
    assert_true(real == -7.5);
    assert_int_equal(Tcl_ExprBooleanObj(*state, expression, &truth), TCL_OK);
    assert_int_equal(truth, 1);
    assert_int_equal(Tcl_ExprObj(*state, expression, &value), TCL_OK);
    assert_string_equal(Tcl_GetString(value), "-7.5");
    assert_result(*state, "kept");
    Tcl_DecrRefCount(value);
    Tcl_DecrRefCount(expression);
}

static void takes_strings(void **state)
{
    long integer = 1;
    double real;
    int truth;
    assert_int_equal(Tcl_ExprLong(*state, "", &integer), TCL_OK);
    assert_int_equal(integer, 0);
    assert_int_equal(Tcl_ExprDouble(*state, "2 ** 70", &real), TCL_OK);
    assert_true(real == 0x1p70);
    assert_int_equal(Tcl_ExprBoolean(*state, "{no}", &truth), TCL_OK);
    assert_int_equal(truth, 0);
    assert_int_equal(Tcl_ExprString(*state, "1 ? {a b} : 0"), TCL_OK);
    assert_result(*state, "a b");
}

static void reports_errors(void **state)
{
    long integer;
    double real;
    int truth;
    assert_int_equal(Tcl_ExprLong(*state, "{x}", &integer), TCL_ERROR);
    assert_result(*state, "expected number but got \"x\"");
    assert_int_equal(Tcl_ExprLong(*state, "1e30", &integer), TCL_ERROR);
    assert_result(*state, "integer value too large to represent");
    assert_int_equal(Tcl_ExprDouble(*state, "[error inner]", &real), TCL_ERROR);
    assert_result(*state, "inner");
    assert_int_equal(Tcl_ExprBoolean(*state, "{x}", &truth), TCL_ERROR);
    assert_result(*state, "expected boolean value but got \"x\"");
}

/* An integer times a number of either kind. */
static int scale(ClientData data UNUSED, Tcl_Interp *interp UNUSED, Tcl_Value *arguments,
                 Tcl_Value *result)
{
    result->type = arguments[1].type;
    if (result->type == TCL_DOUBLE)
        result->doubleValue = (double)arguments[0].intValue * arguments[1].doubleValue;
    else
        result->intValue = arguments[0].intValue * arguments[1].intValue;
    return TCL_OK;
}

static void defines_functions(void **state)
{
    Tcl_CreateMathFunc(*state, "scale", 2, (Tcl_ValueType[]){TCL_INT, TCL_EITHER}, scale, state);
    assert_eval(*state, "list [expr {scale(2.9, 4)}] [expr {scale(3, .5)}]", TCL_OK, "8 1.5");
    assert_eval(*state, "expr {scale(1)}", TCL_ERROR,
                "not enough arguments for math function \"scale\"");
    assert_eval(*state, "expr {scale(1, {x})}", TCL_ERROR,
                "argument to math function didn't have numeric value");

    int arity;
    Tcl_ValueType *types;
    Tcl_MathProc *proc;
    ClientData data;
#ifdef HEDDLE /* stock Tcl gives a wrong arity */
    assert_int_equal(Tcl_GetMathFuncInfo(*state, "scale", &arity, &types, &proc, &data), TCL_OK);
    assert_int_equal(arity, 2);
    assert_int_equal(types[1], TCL_EITHER);
    Tcl_Free((char *)types);
    assert_true(proc == scale && data == state);
#endif
    assert_int_equal(Tcl_GetMathFuncInfo(*state, "sin", &arity, &types, &proc, &data), TCL_OK);
    assert_int_equal(arity, -1);
    assert_int_equal(Tcl_GetMathFuncInfo(*state, "none", &arity, &types, &proc, &data), TCL_ERROR);
    assert_result(*state, "unknown math function \"none\"");

    Tcl_SetVar2Ex(*state, "names", NULL, Tcl_ListMathFuncs(*state, "s[ci]*"), 0);
    assert_eval(*state, "lsort $names", TCL_OK, "scale sin sinh");
}

static const char *type_of_result(Tcl_Interp *interp, const char *script, const char *result)
{
    assert_int_equal(Tcl_EvalEx(interp, script, -1, 0), TCL_OK);
    Tcl_Obj *value = Tcl_GetObjResult(interp);
    const char *name = value->typePtr ? value->typePtr->name : "none";
    assert_string_equal(Tcl_GetString(value), result);
    return name;
}

static void a_bare_word_is_a_boolean(void **state)
{
    assert_string_equal(type_of_result(*state, "expr true", "true"), "booleanString");
    assert_string_equal(type_of_result(*state, "expr {1 ? off : on}", "off"), "booleanString");
    assert_string_equal(type_of_result(*state, "set x no; expr $x", "no"), "booleanString");
    assert_string_equal(type_of_result(*state, "expr {\"yes\"}", "yes"), "none");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(gives_each_form),          INTERP_TEST(takes_strings),
        INTERP_TEST(a_bare_word_is_a_boolean), INTERP_TEST(reports_errors),
        INTERP_TEST(defines_functions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
