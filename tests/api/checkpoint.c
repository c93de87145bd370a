/* Checkpoints from C: a host's own commands, traces, links and handlers. */
#include "support.h"
#include <heddle.h>
#include <tclOO.h>

#include <pthread.h>

#define assert_rolls_back(interp)           \
    do {                                    \
        int code = Heddle_Rollback(interp); \
        assert_result(interp, "");          \
        assert_int_equal(code, TCL_OK);     \
    } while (0)

static void assert_fails_with(Tcl_Interp *interp, const char *expected)
{
    assert_int_equal(Heddle_Rollback(interp), TCL_ERROR);
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR), *code;
    Tcl_Obj *key = Tcl_NewStringObj("-errorcode", -1);
    Tcl_DictObjGet(NULL, options, key, &code);
    assert_string_equal(Tcl_GetString(code), expected);
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
}

static void take(Tcl_Interp *interp)
{
    assert_int_equal(Heddle_Checkpoint(interp), TCL_OK);
}

static int count_call(ClientData counter, Tcl_Interp *interp, int objc UNUSED,
                      Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(++*(int *)counter));
    return TCL_OK;
}

static void add_hundred(ClientData counter)
{
    *(int *)counter += 100;
}

static int count_rollback(ClientData counter, Tcl_Interp *interp UNUSED)
{
    ++*(int *)counter;
    return TCL_OK;
}

static void a_rollback_needs_a_checkpoint(void **state)
{
    assert_fails_with(*state, "HEDDLE ROLLBACK NONE");
    assert_int_equal(Heddle_OnRollback(*state, NULL, NULL), TCL_ERROR);
    assert_result(*state, "a handler needs a procedure");
}

static void what_the_host_sets_is_undone(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "set items [list a b]", TCL_OK, "a b");
    take(interp);
    assert_true(Tcl_IsShared(Tcl_GetVar2Ex(interp, "items", NULL, 0)));
    Tcl_SetVar(interp, "items", "c", TCL_APPEND_VALUE | TCL_LIST_ELEMENT);
    Tcl_SetVar(interp, "request", "secret", 0);
    Tcl_PkgProvide(interp, "late", "1.0");
    Tcl_CreateNamespace(interp, "space", NULL, NULL);
    Tcl_SetResult(interp, (char *)"secret", TCL_STATIC);
    assert_rolls_back(interp);
    assert_eval(interp,
                "list $items [info exists request] [package provide late] [namespace exists space]",
                TCL_OK, "{a b} 0 {} 0");
}

static void new_commands_are_deleted_and_old_ones_keep_their_state(void **state)
{
    Tcl_Interp *interp = *state;
    static int old, new;
    Tcl_Command token = Tcl_CreateObjCommand(interp, "old", count_call, &old, add_hundred);
    take(interp);
    Tcl_CreateObjCommand(interp, "new", count_call, &new, add_hundred);
    Tcl_CreateNamespace(interp, "space", &new, add_hundred);
    assert_eval(interp, "old; rename old space::moved; rename new old", TCL_OK, "");
    assert_rolls_back(interp);
    assert_int_equal(new, 200);
    assert_string_equal(Tcl_GetCommandName(interp, token), "old");
    assert_eval(interp, "old", TCL_OK, "2");
    assert_eval(interp, "rename old {}", TCL_OK, "");
    assert_int_equal(old, 102);
    assert_fails_with(interp, "HEDDLE ROLLBACK COMMAND ::old");
}

static void a_command_may_be_made_again_just_as_it_was(void **state)
{
    Tcl_Interp *interp = *state;
    int first = 0, second = 0;
    Tcl_Command token = Tcl_CreateObjCommand(interp, "node", count_call, &first, NULL);
    take(interp);
    assert_ptr_equal(Tcl_CreateObjCommand(interp, "node", count_call, &first, NULL), token);
    assert_rolls_back(interp);
    Tcl_CreateObjCommand(interp, "node", count_call, &second, NULL);
    assert_fails_with(interp, "HEDDLE ROLLBACK COMMAND ::node");
}

static void a_wrapped_command_is_unwrapped(void **state)
{
    Tcl_Interp *interp = *state;
    int calls = 0;
    assert_eval(interp, "proc p {} {llength {a b c}}; p", TCL_OK, "3");
    take(interp);
    for (const char *const *name = (const char *[]){"llength", "p", NULL}; *name; name++) {
        Tcl_CmdInfo info;
        Tcl_GetCommandInfo(interp, *name, &info);
        info.objProc = count_call;
        info.objClientData = &calls;
        Tcl_SetCommandInfo(interp, *name, &info);
        calls = 0;
        assert_eval(interp, "p", TCL_OK, "1");
        assert_rolls_back(interp);
        assert_eval(interp, "p", TCL_OK, "3");
    }
}

static void an_old_namespace_with_a_delete_procedure_is_lost(void **state)
{
    static int deletions;
    Tcl_CreateNamespace(*state, "space", &deletions, add_hundred);
    take(*state);
    assert_eval(*state, "namespace delete space", TCL_OK, "");
    assert_fails_with(*state, "HEDDLE ROLLBACK NAMESPACE ::space");
}

typedef struct Heard {
    int writes, ends;
} Heard;

static char *hear_variable(ClientData data, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                           const char *index UNUSED, int flags)
{
    Heard *heard = data;
    heard->writes += !!(flags & TCL_TRACE_WRITES);
    heard->ends += !!(flags & TCL_TRACE_DESTROYED);
    return NULL;
}

static void hear_command(ClientData data, Tcl_Interp *interp UNUSED, const char *old UNUSED,
                         const char *new UNUSED, int flags)
{
    ((Heard *)data)->ends += !!(flags & TCL_TRACE_DESTROYED);
}

static void new_traces_hear_that_they_end(void **state)
{
    Tcl_Interp *interp = *state;
    static Heard heard;
    assert_eval(interp, "set old 1; set a(old) 1; proc p {} {}", TCL_OK, "");
    take(interp);
    for (const char *const *name = (const char *[]){"old", "new", "a(old)", "a(new)", "a", NULL};
         *name; name++)
        Tcl_TraceVar(interp, *name, TCL_TRACE_WRITES | TCL_TRACE_UNSETS, hear_variable, &heard);
    Tcl_TraceCommand(interp, "p", TCL_TRACE_DELETE, hear_command, &heard);
    assert_rolls_back(interp);
    assert_int_equal(heard.ends, 6);
    assert_eval(interp, "incr old; incr new; incr a(old); incr a(new); rename p {}", TCL_OK, "");
    assert_int_equal(heard.writes, 0);
    assert_int_equal(heard.ends, 6);
}

static void old_traces_stay_or_are_missed(void **state)
{
    Tcl_Interp *interp = *state;
    static Heard heard;
    assert_eval(interp, "set v 1; proc p {} {}", TCL_OK, "");
    Tcl_TraceVar(interp, "v", TCL_TRACE_WRITES | TCL_TRACE_UNSETS, hear_variable, &heard);
    Tcl_TraceCommand(interp, "p", TCL_TRACE_DELETE, hear_command, &heard);
    take(interp);
    for (int i = 1; i <= 2; i++) {
        assert_eval(interp, "incr v", TCL_OK, "2");
        assert_rolls_back(interp);
        assert_int_equal(heard.writes, i);
    }
    assert_eval(interp, "unset v", TCL_OK, "");
    assert_fails_with(interp, "HEDDLE ROLLBACK VARIABLE ::v");
    take(interp);
    assert_eval(interp, "proc p {} {}", TCL_OK, "");
    assert_fails_with(interp, "HEDDLE ROLLBACK COMMAND ::p");
    assert_int_equal(heard.ends, 2);
}

static void a_link_keeps_the_value_that_c_has(void **state)
{
    Tcl_Interp *interp = *state;
    static int value = 1;
    Tcl_LinkVar(interp, "linked", (char *)&value, TCL_LINK_INT);
    take(interp);
    assert_eval(interp, "set linked 2", TCL_OK, "2");
    assert_rolls_back(interp);
    assert_eval(interp, "unset linked; set linked", TCL_OK, "2");
    assert_rolls_back(interp);
    assert_eval(interp, "incr linked", TCL_OK, "3");
    assert_int_equal(value, 3);
    Tcl_UnlinkVar(interp, "linked");
    assert_fails_with(interp, "HEDDLE ROLLBACK VARIABLE ::linked");
}

static void new_links_end(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "set old 1; set a(old) 1; set c 1", TCL_OK, "1");
    take(interp);
    assert_eval(interp, "unset c", TCL_OK, "");
    int value = 7;
    const char *const names[] = {"old",    "new",    "a(old)",    "a(new)",
                                 "b(new)", "c(new)", "space::new"};
    Tcl_CreateNamespace(interp, "space", NULL, NULL);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_int_equal(Tcl_LinkVar(interp, names[i], (char *)&value, TCL_LINK_INT), TCL_OK);
    assert_rolls_back(interp);
    assert_eval(interp, "list [incr old] [incr new] [incr a(old)] [incr a(new)] [incr b(new)]",
                TCL_OK, "2 1 2 1 1");
    assert_int_equal(value, 7);
}

static int call_method(ClientData counter, Tcl_Interp *interp, Tcl_ObjectContext context UNUSED,
                       int objc, Tcl_Obj *const objv[])
{
    return count_call(counter, interp, objc, objv);
}

static void methods_in_c_come_back_and_metadata_does_not(void **state)
{
    static const Tcl_MethodType method = {TCL_OO_METHOD_VERSION_CURRENT, "count", call_method,
                                          add_hundred, NULL};
    static const Tcl_ObjectMetadataType metadata = {TCL_OO_METADATA_VERSION_CURRENT, "count",
                                                    add_hundred, NULL};
    static int old, new;
    Tcl_Interp *interp = *state;
    assert_eval(interp, "oo::object create o", TCL_OK, "::o");
    Tcl_Object object = Tcl_GetObjectFromObj(interp, Tcl_GetObjResult(interp));
    Tcl_NewInstanceMethod(interp, object, Tcl_NewStringObj("count", -1), 1, &method, &old);
    take(interp);
    Tcl_NewInstanceMethod(interp, object, Tcl_NewStringObj("count", -1), 1, &method, &new);
    assert_eval(interp, "o destroy", TCL_OK, "");
    assert_rolls_back(interp);
    assert_int_equal(new, 100);
    assert_eval(interp, "o count", TCL_OK, "1");
    Tcl_ObjectSetMetadata(object, &metadata, &new);
    take(interp);
    assert_eval(interp, "o destroy", TCL_OK, "");
    assert_fails_with(interp, "HEDDLE ROLLBACK OBJECT ::o");
}

static void count_data(ClientData counter, Tcl_Interp *interp)
{
    count_rollback(counter, interp);
}

static void associated_data_is_left_alone(void **state)
{
    static int deletions;
    take(*state);
    Tcl_SetAssocData(*state, "cache", count_data, &deletions);
    assert_rolls_back(*state);
    assert_ptr_equal(Tcl_GetAssocData(*state, "cache", NULL), &deletions);
    assert_int_equal(deletions, 0);
}

static void the_process_does_not_see_a_private_environment(void **state)
{
    take(*state);
    assert_eval(*state, "set env(HEDDLE_PRIVATE) yes", TCL_OK, "yes");
    assert_null(getenv("HEDDLE_PRIVATE"));
}

static int add_handler(ClientData counter, Tcl_Interp *interp)
{
    return Heddle_OnRollback(interp, count_rollback, counter);
}

static int add_handler_command(ClientData counter, Tcl_Interp *interp, int objc UNUSED,
                               Tcl_Obj *const objv[] UNUSED)
{
    return add_handler(counter, interp);
}

static void the_hosts_handlers_stay_and_a_requests_run_once(void **state)
{
    Tcl_Interp *interp = *state;
    int before = 0, after = 0, once = 0, nested = 0;
    Tcl_CreateObjCommand(interp, "once", add_handler_command, &once, NULL);
    add_handler(&before, interp);
    take(interp);
    add_handler(&after, interp);
    Heddle_OnRollback(interp, add_handler, &nested);
    assert_eval(interp, "once", TCL_OK, "");
    for (int i = 0; i < 4; i++)
        assert_rolls_back(interp);
    assert_int_equal(before, 4);
    assert_int_equal(after, 4);
    assert_int_equal(once, 1);
    assert_int_equal(nested, 4);
}

static int roll_back_again(ClientData data UNUSED, Tcl_Interp *interp)
{
    return Heddle_Rollback(interp);
}

static void a_handler_that_fails_fails_the_rollback(void **state)
{
    Heddle_OnRollback(*state, roll_back_again, NULL);
    take(*state);
    assert_fails_with(*state, "HEDDLE ROLLBACK HANDLER");
    assert_result(*state, "can't roll back: the handler failed: "
                          "can't roll back the interpreter: it is in use");
}

static int delete_it(ClientData data UNUSED, Tcl_Interp *interp)
{
    Tcl_DeleteInterp(interp);
    return TCL_OK;
}

static void a_handler_may_delete_the_interpreter(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Heddle_OnRollback(interp, delete_it, NULL);
    take(interp);
    assert_eval(interp, "proc set {} {}; oo::object create o", TCL_OK, "::o");
    assert_int_equal(Heddle_Rollback(interp), TCL_ERROR);
}

static int set_limits(ClientData data UNUSED, Tcl_Interp *interp)
{
    Tcl_LimitSetCommands(interp, 5000);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    return TCL_OK;
}

static void a_handler_may_set_limits(void **state)
{
    Heddle_OnRollback(*state, set_limits, NULL);
    take(*state);
    assert_rolls_back(*state);
    assert_int_equal(Tcl_LimitGetCommands(*state), 5000);
}

static void results_are_not_held_against_the_memory_limit(void **state)
{
    Tcl_Interp *interp = *state;
    take(interp);
    Heddle_SetMemoryLimit(interp, 1000000);
    char *ballast = Tcl_Alloc(5000000);
    for (int i = 0; i < 100; i++) {
        assert_int_equal(Tcl_Eval(interp, "string repeat x 100000"), TCL_OK);
        assert_rolls_back(interp);
    }
    for (int i = 0; i < 100; i++) {
        assert_int_equal(Tcl_Eval(interp, "set body [string repeat x 100000]"), TCL_OK);
        Tcl_Obj *body = Tcl_GetObjResult(interp);
        Tcl_IncrRefCount(body);
        assert_rolls_back(interp);
        Tcl_DecrRefCount(body);
    }
    Tcl_Free(ballast);
}

static void only_an_initializers_handler_can_be_frozen(void **state)
{
    Tcl_Interp *model = *state;
    int count = 0;
    assert_int_equal(Heddle_AddInitializer(model, add_handler, &count), TCL_OK);
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(model);
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    Heddle_ReleaseBlueprint(blueprint);
    take(copy);
    assert_rolls_back(copy);
    assert_int_equal(count, 1);
    Heddle_AddInitializer(copy, count_rollback, &count);
    assert_fails_with(copy, "HEDDLE ROLLBACK INITIALIZER");
    Tcl_DeleteInterp(copy);
    add_handler(&count, model);
    assert_null(Heddle_NewBlueprint(model));
    assert_result(model, "can't freeze handler \"Heddle_OnRollback\": no initializer added it");
}

static void count_violation(ClientData counter, const Heddle_Violation *violation UNUSED)
{
    ++*(int *)counter;
}

static void *intrude(void *interp)
{
    int failures = Heddle_Checkpoint(interp) == TCL_ERROR;
    failures += Heddle_Rollback(interp) == TCL_ERROR;
    failures += Heddle_OnRollback(interp, delete_it, NULL) == TCL_ERROR;
    return failures == 3 ? interp : NULL;
}

static void another_thread_is_refused(void **state)
{
    Tcl_Interp *interp = *state;
    int violations = 0;
    assert_eval(interp, "set x old", TCL_OK, "old");
    take(interp);
    assert_eval(interp, "set x new", TCL_OK, "new");
    Heddle_SetViolationHandler(count_violation, &violations);
    pthread_t thread;
    void *outcome;
    assert_int_equal(pthread_create(&thread, NULL, intrude, interp), 0);
    assert_int_equal(pthread_join(thread, &outcome), 0);
    Heddle_SetViolationHandler(NULL, NULL);
    assert_non_null(outcome);
    assert_int_equal(violations, 3);
    assert_eval(interp, "set x", TCL_OK, "new");
    assert_rolls_back(interp);
    assert_eval(interp, "set x", TCL_OK, "old");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_rollback_needs_a_checkpoint),
        INTERP_TEST(what_the_host_sets_is_undone),
        INTERP_TEST(new_commands_are_deleted_and_old_ones_keep_their_state),
        INTERP_TEST(a_command_may_be_made_again_just_as_it_was),
        INTERP_TEST(a_wrapped_command_is_unwrapped),
        INTERP_TEST(an_old_namespace_with_a_delete_procedure_is_lost),
        INTERP_TEST(new_traces_hear_that_they_end),
        INTERP_TEST(old_traces_stay_or_are_missed),
        INTERP_TEST(a_link_keeps_the_value_that_c_has),
        INTERP_TEST(new_links_end),
        INTERP_TEST(methods_in_c_come_back_and_metadata_does_not),
        INTERP_TEST(associated_data_is_left_alone),
        INTERP_TEST(the_process_does_not_see_a_private_environment),
        INTERP_TEST(the_hosts_handlers_stay_and_a_requests_run_once),
        INTERP_TEST(a_handler_that_fails_fails_the_rollback),
        INTERP_TEST(a_handler_may_delete_the_interpreter),
        INTERP_TEST(a_handler_may_set_limits),
        INTERP_TEST(results_are_not_held_against_the_memory_limit),
        INTERP_TEST(only_an_initializers_handler_can_be_frozen),
        INTERP_TEST(another_thread_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
