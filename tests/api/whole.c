/* Foreign code gets whole values, whichever limit has been passed; or it is not called at all. */
#include <heddle.h>

#include "support.h"

enum { ITEMS = 50000, LENGTH = ITEMS * 11 - 1 };

static int calls;

static void pass_the_deadline(Tcl_Interp *interp)
{
    Tcl_LimitSetTime(interp, &(Tcl_Time){1, 0});
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
}

static void pass_the_memory_limit(Tcl_Interp *interp)
{
    Heddle_SetMemoryLimit(interp, 1000);
}

static void cancel(Tcl_Interp *interp)
{
    Tcl_CancelEval(interp, NULL, NULL, TCL_CANCEL_UNWIND);
}

/* As a function that can fail does, when it is asked for too much. */
static void spoil_the_command(Tcl_Interp *interp)
{
    Heddle_SetMemoryLimit(interp, 1 << 20);
    Tcl_Obj *width = Tcl_NewIntObj(1 << 30);
    Tcl_IncrRefCount(width);
    assert_null(Tcl_Format(interp, "%*s", 2, (Tcl_Obj *[]){width, width}));
    Tcl_DecrRefCount(width);
}

static Tcl_Obj *unprinted(void)
{
    Tcl_Obj *list = Tcl_NewListObj(0, NULL), *item = Tcl_NewStringObj("0123456789", -1);
    for (int i = 0; i < ITEMS; i++)
        assert_int_equal(Tcl_ListObjAppendElement(NULL, list, item), TCL_OK);
    return list;
}

static int length_of(Tcl_Obj *obj)
{
    int length;
    const char *string = Tcl_GetStringFromObj(obj, &length);
    assert_int_equal(strlen(string), length);
    Tcl_DecrRefCount(obj);
    return length;
}

static void read_in_every_form(Tcl_Interp *interp)
{
    int count;
    assert_int_equal(length_of(unprinted()), LENGTH);
    Tcl_Obj *value = unprinted();
    assert_int_equal(Tcl_GetByteArrayFromObj(value, &count)[LENGTH - 1], '9');
    assert_int_equal(count, LENGTH);
    Tcl_InvalidateStringRep(value);
    assert_int_equal(length_of(Tcl_DuplicateObj(value)), LENGTH);
    assert_int_equal(Tcl_GetUnicodeFromObj(value, &count)[LENGTH - 1], '9');
    assert_int_equal(count, LENGTH);
    assert_int_equal(Tcl_ListObjLength(interp, value, &count), TCL_OK);
    assert_int_equal(count, ITEMS);
    Tcl_DecrRefCount(value);
    value = unprinted();
    assert_int_equal(Tcl_GetCharLength(value), LENGTH);
    assert_int_equal(length_of(Tcl_GetRange(value, 1, LENGTH)), LENGTH - 1);
    Tcl_DecrRefCount(value);
    value = unprinted();
    value->typePtr->updateStringProc(value);
    assert_int_equal(value->length, LENGTH);
    Tcl_DecrRefCount(value);
}

static void build_in_every_way(Tcl_Interp *interp)
{
    Tcl_Obj *value = unprinted(), *sum = Tcl_NewObj();
    Tcl_AppendObjToObj(sum, value);
    const char *string = Tcl_GetString(value);
    Tcl_AppendToObj(sum, string, -1);
    Tcl_AppendStringsToObj(sum, string, string, NULL);
    Tcl_AppendPrintfToObj(sum, "%s", string);
    assert_int_equal(length_of(sum), 5 * LENGTH);
    assert_int_equal(length_of(Tcl_NewStringObj(string, -1)), LENGTH);
    assert_int_equal(length_of(Tcl_ObjPrintf("%s", string)), LENGTH);
    assert_int_equal(length_of(Tcl_ConcatObj(2, (Tcl_Obj *[]){value, value})), 2 * LENGTH + 1);

    Tcl_DString buffer;
    Tcl_DStringInit(&buffer);
    Tcl_DStringAppendElement(&buffer, string);
    assert_int_equal(Tcl_DStringLength(&buffer), LENGTH + 2);
    Tcl_DStringFree(&buffer);
    Tcl_UtfToExternalDString(NULL, string, -1, &buffer);
    assert_int_equal(Tcl_DStringLength(&buffer), LENGTH);
    Tcl_DStringFree(&buffer);

    int count;
    const char **parts = NULL;
    Tcl_SplitPath("/a/b", &count, &parts);
    assert_non_null(parts);
    assert_string_equal(parts[2], "b");
    Tcl_Free((char *)parts);

    Tcl_ResetResult(interp);
    Tcl_AppendResult(interp, string, string, NULL);
    assert_int_equal(strlen(Tcl_GetStringResult(interp)), 2 * LENGTH);
    assert_non_null(Tcl_SetVar2Ex(interp, "stored", NULL, unprinted(), 0));
    assert_int_equal(strlen(Tcl_GetVar(interp, "stored", 0)), LENGTH);
    Tcl_DecrRefCount(value);
}

typedef struct Trouble {
    void (*cause)(Tcl_Interp *interp);
    const char *message;
} Trouble;

static int work_in_trouble(ClientData data, Tcl_Interp *interp, int objc UNUSED,
                           Tcl_Obj *const objv[] UNUSED)
{
    ((const Trouble *)data)->cause(interp);
    read_in_every_form(interp);
    build_in_every_way(interp);
    calls++;
    return TCL_OK;
}

static void a_limit_strikes_after_the_command(void **state UNUSED)
{
    Trouble troubles[] = {{pass_the_deadline, "time limit exceeded"},
                          {pass_the_memory_limit, "memory limit exceeded"},
                          {spoil_the_command, "memory limit exceeded"},
                          {cancel, "eval unwound"}};
    for (size_t i = 0; i < sizeof troubles / sizeof troubles[0]; i++) {
        Tcl_Interp *interp = Tcl_CreateInterp();
        Tcl_CreateObjCommand(interp, "work", work_in_trouble, &troubles[i], NULL);
        calls = 0;
        assert_eval(interp, "work; while 1 {}", TCL_ERROR, troubles[i].message);
        assert_int_equal(calls, 1);
        Tcl_DeleteInterp(interp);
    }
}

static int take(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int objc UNUSED,
                Tcl_Obj *const objv[] UNUSED)
{
    calls++;
    return TCL_OK;
}

static int read_variable(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                         Tcl_Obj *const objv[])
{
    calls += Tcl_ObjGetVar2(interp, objv[1], NULL, TCL_LEAVE_ERR_MSG) != NULL;
    return TCL_OK;
}

static Tcl_Interp *limited(Tcl_Interp *interp)
{
    Tcl_CreateObjCommand(interp, "take", take, NULL, NULL);
    Tcl_CreateObjCommand(interp, "get", read_variable, NULL, NULL);
    Heddle_SetMemoryLimit(interp, 4 << 20);
    assert_eval(interp, "set big [string repeat x 100000]; set vast [lrepeat 4000 $big]; list",
                TCL_OK, "");
    return interp;
}

static void a_vast_value_is_refused(void **state)
{
    static const char *const scripts[] = {
        "take $vast",
        "take [dict create k [list $vast]]",
        "get vast",
        "set vast",
        "error message info $vast",
        "return -level 0 -other $vast",
        "set l x; for {set i 0} {$i < 99} {incr i} {set l [list $l $l]}; take $l",
    };
    Tcl_Interp *interp = limited(*state);
    for (size_t i = 0; i < sizeof scripts / sizeof scripts[0]; i++) {
        calls = 0;
        assert_eval(interp, scripts[i], TCL_ERROR, "memory limit exceeded");
        assert_int_equal(calls, 0);
        assert_string_equal(Tcl_GetVar(interp, "errorCode", 0), "TCL LIMIT MEMORY");
    }
    assert_null(Tcl_GetVar(interp, "vast", 0));
    assert_null(Tcl_GetVar2Ex(interp, "vast", NULL, TCL_LEAVE_ERR_MSG));
    assert_result(interp, "not enough memory");
    assert_eval(interp, "take [lrange $vast 0 9]; llength $vast", TCL_OK, "4000");
    assert_int_equal(calls, 1);
}

/* Its size is remembered from one call to the next. */
static void a_value_that_becomes_vast_is_refused(void **state)
{
    static const char *const changes[] = {
        "lappend v $vast",
        "lset v 1 $vast",
        "lset v 1 1 $vast",
        "set v [linsert $v[set v {}] 0 $vast $vast]",
        "dict set v k $vast",
        "dict set v k a $vast",
        "dict lappend v k $vast",
        "for {set i 0} {$i < 50} {incr i} {lappend v $big}",
        "for {set i 0} {$i < 50} {incr i} {dict set v $i $big}",
    };
    Tcl_Interp *interp = limited(*state);
    for (size_t i = 0; i < sizeof changes / sizeof changes[0]; i++) {
        Tcl_SetVar(interp, "change", changes[i], 0);
        Tcl_SetVar(interp, "make", strstr(changes[i], "dict") ? "dict create" : "list", 0);
        calls = 0;
        assert_eval(interp,
                    "apply [list {vast big} \"set v \\[$make k \\[$make a b]]; take \\$v\n"
                    "    $change; take \\$v; list\"] $vast $big",
                    TCL_ERROR, "memory limit exceeded");
        assert_int_equal(calls, 1);
    }
}

static void what_was_replaced_does_not_count(void **state)
{
    calls = 0;
    assert_eval(limited(*state),
                "set v [list a]; for {set i 0} {$i < 500} {incr i} {lset v 0 $big; take $v}",
                TCL_OK, "");
    assert_int_equal(calls, 500);
}

static void a_safe_child_cannot_end_the_host(void **state)
{
    Tcl_CreateObjCommand(*state, "take", take, NULL, NULL);
    assert_eval(*state,
                "interp create -safe child; interp alias child take {} take\n"
                "child eval {set vast [lrepeat 30000 [string repeat x 100000]]; take $vast}",
                TCL_ERROR, "max size for a Tcl value (2147483647 bytes) exceeded");
}

static char *spin(ClientData data UNUSED, Tcl_Interp *interp, const char *name UNUSED,
                  const char *index UNUSED, int flags UNUSED)
{
    calls += Tcl_Eval(interp, "string repeat x 500000000") == TCL_ERROR;
    return NULL;
}

static void a_script_inside_a_public_function_is_bounded(void **state)
{
    Tcl_TraceVar(limited(*state), "traced", TCL_TRACE_UNSETS, spin, NULL);
    Tcl_SetVar(*state, "traced", "", 0);
    calls = 0;
    Tcl_UnsetVar(*state, "traced", 0);
    assert_int_equal(calls, 1);
}

static int read_ten(ClientData channel, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[] UNUSED)
{
    char bytes[10];
    pass_the_deadline(interp);
    calls = Tcl_Read(channel, bytes, sizeof bytes);
    return TCL_OK;
}

static void a_read_that_is_stopped_loses_nothing(void **state)
{
    Tcl_Channel in, out;
    char bytes[11] = "";
    assert_int_equal(Tcl_CreatePipe(*state, &in, &out, 0), TCL_OK);
    Tcl_CreateObjCommand(*state, "ten", read_ten, in, NULL);
    Tcl_SetChannelOption(NULL, out, "-buffering", "none");
    Tcl_Write(out, "first", -1);
    assert_eval(*state, "ten", TCL_ERROR, "time limit exceeded");
    assert_int_equal(calls, -1);
    Tcl_Write(out, "second", -1);
    Tcl_UnregisterChannel(*state, out);
    assert_int_equal(Tcl_Read(in, bytes, 10), 10);
    assert_string_equal(bytes, "firstsecon");
}

static int ask_other(ClientData other, Tcl_Interp *interp, int objc UNUSED,
                     Tcl_Obj *const objv[] UNUSED)
{
    char script[2000];
    pass_the_memory_limit(interp);
    Tcl_Obj *ballast = unprinted();
    (void)snprintf(script, sizeof script, "string length {%1000s}", "");
    assert_eval(other, script, TCL_OK, "1000");
    Tcl_DecrRefCount(ballast);
    return TCL_OK;
}

static void one_interpreter_does_not_fail_for_the_limit_of_another(void **state)
{
    Tcl_Interp *other = Tcl_CreateInterp();
    Tcl_CreateObjCommand(*state, "ask", ask_other, other, NULL);
    assert_eval(*state, "ask", TCL_ERROR, "memory limit exceeded");
    Tcl_DeleteInterp(other);
}

static void depth_is_no_obstacle(void **state UNUSED)
{
    enum { DEPTH = 300000 };
    Tcl_Obj *nested = Tcl_NewStringObj("a b", -1);
    for (int i = 0; i < DEPTH; i++)
        nested = Tcl_NewListObj(1, &nested);
    assert_memory_equal(Tcl_GetString(nested) + DEPTH - 1, "{a b}", 5);
    assert_int_equal(length_of(nested), 2 * DEPTH + 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_limit_strikes_after_the_command),
        INTERP_TEST(a_vast_value_is_refused),
        INTERP_TEST(a_value_that_becomes_vast_is_refused),
        INTERP_TEST(what_was_replaced_does_not_count),
        INTERP_TEST(a_safe_child_cannot_end_the_host),
        INTERP_TEST(a_script_inside_a_public_function_is_bounded),
        INTERP_TEST(a_read_that_is_stopped_loses_nothing),
        INTERP_TEST(one_interpreter_does_not_fail_for_the_limit_of_another),
        INTERP_TEST(depth_is_no_obstacle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
