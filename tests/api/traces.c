/* A host's traces: on variables, on commands, and on everything that runs. */
#include <stdio.h>

#include "support.h"

enum { ALL = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY };

static char seen[512];

__attribute__((format(printf, 1, 2))) static void note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t used = strlen(seen);
    assert_in_range(vsnprintf(seen + used, sizeof seen - used, format, arguments), 0,
                    sizeof seen - used - 1);
    va_end(arguments);
}

#define assert_seen(expected)                \
    do {                                     \
        assert_string_equal(seen, expected); \
        seen[0] = '\0';                      \
    } while (0)

/* Notes the client data, the name, and a letter for each flag. */
static char *record(ClientData data, Tcl_Interp *interp UNUSED, const char *name, const char *index,
                    int flags)
{
    static const int bits[] = {TCL_TRACE_READS,     TCL_TRACE_WRITES,    TCL_TRACE_UNSETS,
                               TCL_TRACE_ARRAY,     TCL_GLOBAL_ONLY,     TCL_NAMESPACE_ONLY,
                               TCL_TRACE_DESTROYED, TCL_INTERP_DESTROYED};
    note("%s%s%s%s:", data ? (const char *)data : "", name, index ? "." : "", index ? index : "");
    for (size_t i = 0; i < sizeof bits / sizeof bits[0]; i++)
        note("%.*s", (flags & bits[i]) != 0, &"rwuaGNDI"[i]);
    note(" ");
    return NULL;
}

static char *evaluate(ClientData script, Tcl_Interp *interp, const char *name UNUSED,
                      const char *index UNUSED, int flags UNUSED)
{
    assert_int_equal(Tcl_Eval(interp, script), TCL_OK);
    return NULL;
}

static char *refuse(ClientData message, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                    const char *index UNUSED, int flags UNUSED)
{
    return message;
}

static void each_operation_has_its_flag(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(Tcl_TraceVar(interp, "x", ALL, record, NULL), TCL_OK);
    assert_eval(interp, "set x 1; set y $x; unset x; set x 2", TCL_OK, "2");
    assert_seen("x:w x:r x:uD ");
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, record, NULL);
    assert_eval(interp, "proc p {} {upvar x y; incr y}; p; unset x", TCL_OK, "");
    assert_seen("y:w ");
}

static void scope_flags_reach_the_trace(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "x", TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_GLOBAL_ONLY, record, NULL);
    Tcl_SetVar(interp, "x", "1", TCL_GLOBAL_ONLY);
    Tcl_GetVar(interp, "x", TCL_NAMESPACE_ONLY);
    assert_seen("x:wG x:rN ");
}

static void whole_array_traces_come_first(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar2(interp, "a", "k", ALL, record, "1");
    Tcl_TraceVar2(interp, "a", NULL, ALL, record, "2");
    Tcl_TraceVar2(interp, "a(k)", NULL, ALL, record, "3");
    Tcl_TraceVar(interp, "a", ALL, record, "4");
    assert_eval(interp, "set a(k) 1", TCL_OK, "1");
    assert_seen("4a.k:w 2a.k:w 3a.k:w 1a.k:w ");
    assert_eval(interp, "unset a(k)", TCL_OK, "");
    assert_seen("4a.k:u 2a.k:u 3a.k:uD 1a.k:uD ");
    Tcl_TraceVar(interp, "a(j)", TCL_TRACE_UNSETS, record, "5");
    assert_eval(interp, "unset a", TCL_OK, "");
    assert_seen("4a:uD 2a:uD 5a.j:uD ");
}

static void array_traces_run_before_the_command(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "a", TCL_TRACE_ARRAY, evaluate, "set a(late) 1");
    assert_eval(interp, "array names a", TCL_OK, "late");
    Tcl_TraceVar(interp, "a", TCL_TRACE_ARRAY, refuse, "closed");
    assert_eval(interp, "array size a", TCL_ERROR, "can't trace array \"a\": closed");
}

static void a_trace_may_change_or_unset_its_variable(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "r", TCL_TRACE_READS, evaluate, "incr r");
    assert_eval(interp, "list $r $r", TCL_OK, "1 2");
    Tcl_TraceVar(interp, "w", TCL_TRACE_WRITES, evaluate, "append w !");
    assert_eval(interp, "set w a", TCL_OK, "a!");

    Tcl_SetVar(interp, "x", "1", 0);
    Tcl_TraceVar(interp, "x", ALL, record, NULL);
    Tcl_TraceVar(interp, "x", TCL_TRACE_READS, evaluate, "unset x");
    assert_eval(interp, "set x", TCL_ERROR, "can't read \"x\": no such variable");
    assert_seen("x:uD ");
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, evaluate, "unset x");
    assert_eval(interp, "set x 1", TCL_OK, "");
}

static char *trace_anew(ClientData data UNUSED, Tcl_Interp *interp, const char *name,
                        const char *index UNUSED, int flags UNUSED)
{
    assert_null(Tcl_GetVar(interp, name, 0));
    Tcl_TraceVar(interp, name, TCL_TRACE_WRITES, record, "new ");
    Tcl_SetVar(interp, name, "again", 0);
    return NULL;
}

static void an_unset_trace_sees_a_new_variable(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetVar(interp, "x", "1", 0);
    Tcl_TraceVar(interp, "x", TCL_TRACE_READS | TCL_TRACE_WRITES, record, "old ");
    Tcl_TraceVar(interp, "x", TCL_TRACE_UNSETS, trace_anew, NULL);
    assert_eval(interp, "unset x; set x", TCL_OK, "again");
    assert_seen("new x:w ");
}

static void an_error_stops_the_access_but_not_an_unset(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "x", ALL, record, NULL);
    Tcl_TraceVar(interp, "x", ALL, refuse, "no");
    assert_eval(interp, "set x 1", TCL_ERROR, "can't set \"x\": no");
    assert_eval(interp, "set x", TCL_ERROR, "can't read \"x\": no");
    assert_seen("");
    assert_eval(interp, "unset x", TCL_OK, "");
    assert_seen("x:uD ");
}

static void messages_may_be_allocated_or_values(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "d", TCL_TRACE_WRITES | TCL_TRACE_RESULT_DYNAMIC, refuse,
                 memcpy(Tcl_Alloc(sizeof "dynamic"), "dynamic", sizeof "dynamic"));
    assert_eval(interp, "set d 1", TCL_ERROR, "can't set \"d\": dynamic");
    Tcl_Obj *message = Tcl_NewStringObj("value", -1);
    Tcl_IncrRefCount(message);
    Tcl_TraceVar(interp, "o", TCL_TRACE_WRITES | TCL_TRACE_RESULT_OBJECT, refuse, message);
    assert_eval(interp, "set o 1", TCL_ERROR, "can't set \"o\": value");
#ifdef HEDDLE
    assert_int_equal(
        Tcl_TraceVar(interp, "o", TCL_TRACE_RESULT_OBJECT | TCL_TRACE_RESULT_DYNAMIC, refuse, NULL),
        TCL_ERROR);
    assert_result(interp, "can't trace \"o\": bad result flag combination");
#endif
}

static void undefined_variables_can_be_traced(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "x", TCL_TRACE_UNSETS, record, NULL);
    assert_eval(interp, "info exists x", TCL_OK, "0");
    assert_eval(interp, "unset x", TCL_ERROR, "can't unset \"x\": no such variable");
    assert_seen("x:uD ");
    Tcl_SetVar(interp, "x", "1", 0);
    assert_int_equal(Tcl_TraceVar(interp, "x(k)", ALL, record, NULL), TCL_ERROR);
    assert_result(interp, "can't trace \"x(k)\": variable isn't array");
}

static void traces_are_listed_and_removed(void **state)
{
    static char first[] = "1", second[] = "2";
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "a(k)", TCL_TRACE_WRITES, record, first);
    Tcl_TraceVar(interp, "a(k)", TCL_TRACE_READS, refuse, "other");
    Tcl_TraceVar(interp, "a(k)", TCL_TRACE_WRITES, record, second);
    assert_ptr_equal(Tcl_VarTraceInfo(interp, "a(k)", 0, record, NULL), second);
    assert_ptr_equal(Tcl_VarTraceInfo2(interp, "a", "k", 0, record, second), first);
    assert_null(Tcl_VarTraceInfo(interp, "a(k)", 0, record, first));
    assert_null(Tcl_VarTraceInfo(interp, "a(k)", 0, record, seen));
    assert_null(Tcl_VarTraceInfo(interp, "missing", 0, record, NULL));

    Tcl_UntraceVar(interp, "a(k)", ALL, record, first);
    Tcl_UntraceVar2(interp, "a", "k", TCL_TRACE_WRITES | TCL_GLOBAL_ONLY, record, second);
    Tcl_SetVar(interp, "a(k)", "1", 0);
    assert_seen("1a.k:w ");
}

static char *remove_both(ClientData data UNUSED, Tcl_Interp *interp, const char *name,
                         const char *index UNUSED, int flags UNUSED)
{
    Tcl_UntraceVar(interp, name, TCL_TRACE_WRITES, remove_both, NULL);
    Tcl_UntraceVar(interp, name, TCL_TRACE_WRITES, record, NULL);
    return NULL;
}

static void a_trace_may_remove_itself_and_the_next(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, record, "last ");
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, record, NULL);
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, remove_both, NULL);
    assert_eval(interp, "set x 1", TCL_OK, "1");
    assert_seen("last x:w ");
}

static int trace_local(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                       Tcl_Obj *const objv[] UNUSED)
{
    return Tcl_TraceVar(interp, "x", TCL_TRACE_UNSETS, record, NULL);
}

static void variables_are_unset_with_their_owner(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "watch", trace_local, NULL, NULL);
    assert_eval(interp, "proc p {} {set x 1; watch; return $x}; p", TCL_OK, "1");
    assert_seen("x:uD ");
    assert_eval(interp, "namespace eval n {variable x 1; watch}; namespace delete n", TCL_OK, "");
    assert_seen("::n::x:uD ");
    Tcl_TraceVar(interp, "x", TCL_TRACE_UNSETS, record, NULL);
    Tcl_DeleteInterp(interp);
    assert_seen("::x:uGDI ");
}

static char *delete_own_interp(ClientData data UNUSED, Tcl_Interp *interp, const char *name UNUSED,
                               const char *index UNUSED, int flags UNUSED)
{
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void a_trace_may_delete_the_interpreter(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES | TCL_TRACE_UNSETS, record, NULL);
    Tcl_TraceVar(interp, "x", TCL_TRACE_WRITES, delete_own_interp, NULL);
#ifdef HEDDLE
    assert_null(Tcl_SetVar(interp, "x", "1", 0));
#else
    Tcl_Preserve(interp);
    Tcl_SetVar(interp, "x", "1", 0);
    Tcl_Release(interp);
#endif
    assert_seen("x:wI ::x:uGDI ");
}

static void record_change(ClientData data, Tcl_Interp *interp UNUSED, const char *old_name,
                          const char *new_name, int flags)
{
    note("%s%s>%s%s ", (const char *)data, old_name, flags & TCL_TRACE_RENAME ? new_name : "",
         flags & TCL_TRACE_DESTROYED ? "D" : "");
}

static void commands_are_traced(void **state)
{
    static char first[] = "1", second[] = "2";
    Tcl_Interp *interp = *state;
    assert_int_equal(Tcl_TraceCommand(interp, "p", TCL_TRACE_DELETE, record_change, first),
                     TCL_ERROR);
    assert_result(interp, "unknown command \"p\"");
    assert_eval(interp, "proc p {} {}", TCL_OK, "");
    Tcl_TraceCommand(interp, "p", TCL_TRACE_RENAME | TCL_TRACE_DELETE, record_change, first);
    Tcl_TraceCommand(interp, "p", TCL_TRACE_RENAME, record_change, second);
    assert_ptr_equal(Tcl_CommandTraceInfo(interp, "p", 0, record_change, NULL), second);
    assert_ptr_equal(Tcl_CommandTraceInfo(interp, "p", 0, record_change, second), first);
    assert_eval(interp, "rename p q", TCL_OK, "");
    Tcl_UntraceCommand(interp, "q", TCL_TRACE_RENAME, record_change, second);
    assert_eval(interp, "rename q r; rename r {}", TCL_OK, "");
    assert_seen("2::p>::q 1::p>::q 1::q>::r 1::r>D ");
}

static int record_call(ClientData data UNUSED, Tcl_Interp *interp, int level, const char *source,
                       Tcl_Command command, int objc, Tcl_Obj *const objv[])
{
    note("%d<%s>%s ", level, source, Tcl_GetString(objv[objc - 1]));
    if (strcmp(Tcl_GetCommandName(interp, command), "unset") != 0)
        return TCL_OK;
    Tcl_SetResult(interp, "forbidden", TCL_STATIC);
    return TCL_ERROR;
}

static void record_end(ClientData data)
{
    note("%s", (const char *)data);
}

static void every_command_is_traced(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "proc p {a} {set b $a}; p 0", TCL_OK, "0");
    Tcl_Trace trace = Tcl_CreateObjTrace(interp, 0, 0, record_call, "end", record_end);
    assert_eval(interp, "p 1", TCL_OK, "1");
    assert_eval(interp, "unset x", TCL_ERROR, "forbidden");
    Tcl_DeleteTrace(interp, trace);
    assert_eval(interp, "p 2", TCL_OK, "2");
    assert_seen("1<p 1>1 2<set b $a>1 1<unset x>x end");
}

static void record_strings(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int level UNUSED,
                           char *source, Tcl_CmdProc *proc UNUSED, ClientData proc_data UNUSED,
                           int argc, const char *argv[])
{
    note("<%s>%s ", source, argv[argc - 1]);
}

static void a_trace_stops_at_its_level(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "proc p {a} {set b $a}; set v 7", TCL_OK, "7");
    Tcl_CreateTrace(interp, 1, record_strings, NULL);
    assert_eval(interp, "p $v", TCL_OK, "7");
    assert_seen("<p $v>7 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(each_operation_has_its_flag),
        INTERP_TEST(scope_flags_reach_the_trace),
        INTERP_TEST(whole_array_traces_come_first),
        INTERP_TEST(array_traces_run_before_the_command),
        INTERP_TEST(a_trace_may_change_or_unset_its_variable),
        INTERP_TEST(an_unset_trace_sees_a_new_variable),
        INTERP_TEST(an_error_stops_the_access_but_not_an_unset),
        INTERP_TEST(messages_may_be_allocated_or_values),
        INTERP_TEST(undefined_variables_can_be_traced),
        INTERP_TEST(traces_are_listed_and_removed),
        INTERP_TEST(a_trace_may_remove_itself_and_the_next),
        INTERP_TEST(variables_are_unset_with_their_owner),
        INTERP_TEST(a_trace_may_delete_the_interpreter),
        INTERP_TEST(commands_are_traced),
        INTERP_TEST(every_command_is_traced),
        INTERP_TEST(a_trace_stops_at_its_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
