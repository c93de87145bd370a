/* Calls from the wrong thread, and what a thread leaves behind when it ends. */
#include <heddle.h>
#include <pthread.h>
#include <stdbool.h>
#include <tclOO.h>

#include "private.h"

typedef struct ForeignCall {
    const char *name;
    void (*function)(void);
    void (*call)(Tcl_Interp *interp, va_list rest);
} ForeignCall;

#pragma GCC diagnostic ignored "-Wformat"
#pragma GCC diagnostic ignored "-Wnonnull"
/* Frees a returned value that nothing else holds. */
static void discard(Tcl_Obj *value)
{
    if (value) {
        Tcl_IncrRefCount(value);
        Tcl_DecrRefCount(value);
    }
}

#include "generated/foreign_calls.h"

static int violations;
static char refused_function[64], message[256];

static void record(void *count, const Heddle_Violation *violation)
{
    ++*(int *)count;
    snprintf(refused_function, sizeof refused_function, "%s", violation->function);
    snprintf(message, sizeof message, "%s", violation->message);
}

static int set_up(void **state)
{
    violations = 0;
    Heddle_SetViolationHandler(record, &violations);
    return create_interp(state);
}

#define OWNERSHIP_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, delete_interp)

/* CMocka's assertions work only on the main thread, so other threads return what they saw. */
static void *on_another_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    void *result;
    assert_int_equal(pthread_create(&thread, NULL, function, argument), 0);
    assert_int_equal(pthread_join(thread, &result), 0);
    return result;
}

static const ForeignCall *current_call;

static void call_with_rest(Tcl_Interp *interp, ...)
{
    va_list rest;
    va_start(rest, interp);
    current_call->call(interp, rest);
    va_end(rest);
}

static void *make_current_call(void *interp)
{
    call_with_rest(interp, NULL);
    return NULL;
}

static void every_function_refuses(void **state UNUSED)
{
    size_t tried = 0, wrong = 0;
    for (size_t i = 0; i < sizeof foreign_calls / sizeof foreign_calls[0]; i++) {
        current_call = &foreign_calls[i];
        if (!current_call->function)
            continue;
        bool is_exempt = strcmp(current_call->name, "Tcl_CancelEval") == 0 ||
                         strcmp(current_call->name, "Heddle_OwnsInterp") == 0;
        Tcl_Interp *interp = Tcl_CreateInterp();
        Tcl_SetResult(interp, "untouched", TCL_STATIC);
        violations = 0;
        on_another_thread(make_current_call, interp);
        bool is_right = is_exempt
                            ? violations == 0
                            : violations == 1 && strcmp(refused_function, current_call->name) == 0;
        if (!is_right || strcmp(Tcl_GetStringResult(interp), "untouched") != 0) {
            print_error("%s: %d violations\n", current_call->name, violations);
            wrong++;
        }
        Tcl_DeleteInterp(interp);
        tried++;
    }
    assert_int_equal(wrong, 0);
    assert_true(tried > 200);
}

static void *evaluate_and_read(void *interp)
{
    bool is_refused = !Heddle_OwnsInterp(interp) && Tcl_Eval(interp, "set x changed") == TCL_ERROR;
    bool is_explained = strcmp(Tcl_GetStringResult(interp), message) == 0 &&
                        strcmp(Tcl_GetString(Tcl_GetObjResult(interp)), message) == 0;
    return is_refused && is_explained ? interp : NULL;
}

static void the_offender_reads_the_cause(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "set x kept", TCL_OK, "kept");
    assert_non_null(on_another_thread(evaluate_and_read, interp));
    assert_int_equal(violations, 1);
    assert_non_null(strstr(message, "Tcl_Eval refused"));
    assert_true(Heddle_OwnsInterp(interp));
    assert_result(interp, "kept");
    assert_eval(interp, "set x", TCL_OK, "kept");
}

static int releases;

static void count_block(char *block UNUSED)
{
    releases++;
}

static void count_value(Tcl_Obj *value UNUSED)
{
    releases++;
}

static Tcl_Obj *counted_value(void)
{
    static const Tcl_ObjType type = {"counted", count_value, NULL, NULL, NULL};
    Tcl_Obj *value = Tcl_NewStringObj("value", -1);
    value->typePtr = &type;
    return value;
}

static void *hand_things_over(void *interp)
{
    Tcl_SetResult(interp, "block", count_block);
    Tcl_SetObjResult(interp, counted_value());
    Tcl_SetObjErrorCode(interp, counted_value());
    Tcl_SetReturnOptions(interp, counted_value());
    Tcl_EvalObjEx(interp, counted_value(), 0);
    Tcl_SetVar2Ex(interp, "x", NULL, counted_value(), 0);
    return NULL;
}

static void refused_arguments_are_released(void **state)
{
    releases = 0;
    on_another_thread(hand_things_over, *state);
    assert_int_equal(violations, 6);
    assert_int_equal(releases, 6);
}

static void *transfer_both_ways(void *foreign)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_Eval(own, "error mine {} {MY CODE}");
    bool are_refused = Heddle_TransferResult(own, TCL_ERROR, foreign) == TCL_ERROR &&
                       Heddle_TransferResult(foreign, TCL_OK, own) == TCL_ERROR &&
                       Heddle_TransferResult(foreign, TCL_OK, foreign) == TCL_ERROR;
    Tcl_TransferResult(own, TCL_ERROR, foreign);
    Tcl_Obj *options = Tcl_GetReturnOptions(own, TCL_ERROR);
    bool is_kept =
        strcmp(Tcl_GetStringResult(own), "mine") == 0 && strstr(Tcl_GetString(options), "MY CODE");
    Tcl_DecrRefCount(options);
    return are_refused && is_kept ? foreign : NULL;
}

static void transfer_needs_both_interpreters(void **state)
{
    Tcl_Interp *interp = *state, *other = Tcl_CreateInterp();
    Tcl_SetResult(interp, "theirs", TCL_STATIC);
    assert_non_null(on_another_thread(transfer_both_ways, interp));
    assert_int_equal(violations, 4);
    assert_string_equal(refused_function, "Tcl_TransferResult");
    assert_result(interp, "theirs");
    assert_int_equal(Heddle_TransferResult(interp, TCL_OK, other), TCL_OK);
    assert_result(other, "theirs");
    Tcl_DeleteInterp(other);
}

static int deletions;
static pthread_t deleter;

static void note_deletion(ClientData data UNUSED, Tcl_Interp *interp UNUSED)
{
    deletions++;
    deleter = pthread_self();
}

static Tcl_Interp *watched_interp(void)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CallWhenDeleted(interp, note_deletion, NULL);
    return interp;
}

static void *delete_it(void *interp)
{
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void deletion_is_handed_to_the_owner(void **state)
{
    deletions = 0;
    on_another_thread(delete_it, watched_interp());
    assert_int_equal(violations, 1);
    assert_int_equal(deletions, 0);
    assert_eval(*state, "expr {6 * 7}", TCL_OK, "42");
    assert_int_equal(deletions, 1);
    assert_true(pthread_equal(deleter, pthread_self()));
}

static int delete_from_afar(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                            Tcl_Obj *const objv[] UNUSED)
{
    on_another_thread(delete_it, interp);
    return TCL_OK;
}

static void a_running_interpreter_is_not_deleted(void **state)
{
    deletions = 0;
    Tcl_Interp *interp = watched_interp();
    Tcl_CreateObjCommand(interp, "collect", delete_from_afar, NULL, NULL);
    assert_eval(interp, "collect; set x finished", TCL_OK, "finished");
    assert_int_equal(deletions, 0);
    assert_eval(*state, "", TCL_OK, "");
    assert_int_equal(deletions, 1);
}

static void *leave_interpreters(void *finalizes)
{
    Tcl_Eval(watched_interp(),
             "proc p {} {yield}; coroutine c p; interp create child; after 100000 {}");
    Tcl_Eval(watched_interp(), "set list [lrepeat 1000 x]");
    if (finalizes)
        Tcl_FinalizeThread();
    return NULL;
}

static void a_thread_cleans_up_when_it_ends(void **state)
{
    deletions = 0;
    on_another_thread(leave_interpreters, NULL);
    assert_int_equal(deletions, 2);
    on_another_thread(leave_interpreters, *state);
    assert_int_equal(deletions, 4);
    assert_int_equal(violations, 0);
}

static void *make_value(void *unused UNUSED)
{
    Tcl_Obj *items[] = {Tcl_NewStringObj("made elsewhere", -1), Tcl_NewIntObj(7)};
    return Tcl_NewListObj(2, items);
}

static void *make_block(void *unused UNUSED)
{
    return memcpy(Tcl_Alloc(6), "block", 6);
}

static void memory_and_values_may_change_threads(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetObjResult(interp, on_another_thread(make_value, NULL));
    assert_result(interp, "{made elsewhere} 7");
    Tcl_SetResult(interp, on_another_thread(make_block, NULL), TCL_DYNAMIC);
    assert_result(interp, "block");
    assert_int_equal(violations, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        OWNERSHIP_TEST(every_function_refuses),
        OWNERSHIP_TEST(the_offender_reads_the_cause),
        OWNERSHIP_TEST(refused_arguments_are_released),
        OWNERSHIP_TEST(transfer_needs_both_interpreters),
        OWNERSHIP_TEST(deletion_is_handed_to_the_owner),
        OWNERSHIP_TEST(a_running_interpreter_is_not_deleted),
        OWNERSHIP_TEST(a_thread_cleans_up_when_it_ends),
        OWNERSHIP_TEST(memory_and_values_may_change_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
