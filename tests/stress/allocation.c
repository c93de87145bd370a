/*
 * Fails each allocation of a script in turn, from its compilation on. Each line of allocation.txt
 * is a set-up, a tab, and a script that may change `v`. builtins.c does so for single commands.
 *
 * Whichever allocation fails, the script either gives what it would have given or fails for want
 * of memory; `v` is as it was or as it would have become, and nothing between; the interpreter
 * goes on working; and in the end nothing is left, as AddressSanitizer checks.
 */
#include "cases.h"
#include "failing.h"
#include "platform/sanitizers.h"

typedef struct Trial {
    const char *setup, *script;
    long doomed; /* the allocation that fails, counted from one */
    bool has_failed, goes_on;
    int code;
    char *result, *error_code, *before, *after;
} Trial;

static char *copy_of(Tcl_Interp *interp, const char *script)
{
    Tcl_Eval(interp, script);
    return strdup(Tcl_GetStringResult(interp));
}

static Tcl_Interp *prepared(const Trial *trial)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "set v old; set long [string repeat {ab \\u00e9} 80]\n"
                     "proc state {} {\n"
                     "    if {[array exists ::v]} {lsort -stride 2 [array get ::v]} {set ::v}\n"
                     "}");
    if (Tcl_Eval(interp, trial->setup) != TCL_OK)
        fail_msg("%s: %s", trial->setup, Tcl_GetStringResult(interp));
    return interp;
}

/* The thread starts afresh each time, so that no trial finds what an earlier one has compiled. */
static void run_trial(Trial *trial)
{
    Tcl_Interp *interp = prepared(trial);
    if (!trial->doomed) { /* reading `v` makes its string, which the script is to do itself */
        Tcl_Interp *twin = prepared(trial);
        trial->before = copy_of(twin, "state");
        Tcl_DeleteInterp(twin);
    }
    memory_close_cache();
    countdown = trial->doomed;
    is_armed = true;
    trial->code = Tcl_Eval(interp, trial->script);
    trial->has_failed = countdown == 0;
    countdown = 0;
    is_armed = false;
    trial->result = strdup(Tcl_GetStringResult(interp));
    trial->error_code = copy_of(interp, "set errorCode");
    trial->after = copy_of(interp, "state");
    trial->goes_on = Tcl_Eval(interp, "apply {x {expr {$x * 7}}} 6") == TCL_OK &&
                     strcmp(Tcl_GetStringResult(interp), "42") == 0;
    Tcl_DeleteInterp(interp);
    Tcl_FinalizeThread();
}

static void forget(Trial *trial)
{
    free(trial->result);
    free(trial->error_code);
    free(trial->before);
    free(trial->after);
}

static const char *fault_of(const Trial *trial, const Trial *model)
{
    bool is_whole = trial->code == model->code && strcmp(trial->result, model->result) == 0;
    bool is_done = strcmp(trial->after, model->after) == 0;
    if (!trial->goes_on)
        return "the interpreter no longer works";
    if (!is_whole && (trial->code != TCL_ERROR || !strstr(trial->result, "not enough memory")))
        return "wrong result";
    if (strcmp(trial->result, "not enough memory") == 0 &&
        strcmp(trial->error_code, "TCL MEMORY") != 0)
        return "wrong error code";
    if (!is_done && (is_whole || strcmp(trial->after, model->before) != 0))
        return "wrong value of v";
    return NULL;
}

static long trials, faults;

static void fail_each_allocation(char *setup, char *script)
{
    Trial model = {.setup = setup, .script = script};
    run_trial(&model);
    if (model.code != TCL_OK)
        fail_msg("%s: %s", script, model.result);
    enum { STRIDE = THREAD_SANITIZER ? 17 : 1 }; /* which is slow, and has no race to find here */
    bool goes_on = true;
    for (long doomed = 1; goes_on; doomed += STRIDE, trials++) {
        Trial trial = {.setup = setup, .script = script, .doomed = doomed};
        run_trial(&trial);
        assert_true(trial.has_failed || doomed > 1);
        const char *fault = fault_of(&trial, &model);
        if (fault)
            printf("%s\n    allocation %ld: %s: code %d, \"%.80s\", v \"%.80s\"\n", script, doomed,
                   fault, trial.code, trial.result, trial.after);
        faults += fault != NULL;
        goes_on = trial.has_failed && !fault;
        forget(&trial);
    }
    forget(&model);
}

static void any_allocation_may_fail(void **state UNUSED)
{
    for_each_case("tests/stress/allocation.txt", fail_each_allocation);
    printf("%ld trials\n", trials);
    assert_int_equal(faults, 0);
}

int main(void)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
