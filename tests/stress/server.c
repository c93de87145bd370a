/* What a server does: waves of threads that make interpreters, run them, reload, count, and end. */
#include <pthread.h>
#include <stdbool.h>

#include "resident.h"

enum { THREADS = 64, WAVES = SANITIZED ? 3 : 40, REQUESTS = 10, ALLOWED_GROWTH_KIB = 16 << 10 };

static const char application[] =
    "package require Thread\n"
    "namespace eval app {variable version 0; proc version {} {return 0}}\n"
    "proc request {} {\n"
    "    tsv::incr stats hits\n"
    "    tsv::set stats last [lrepeat 20 $app::version]\n"
    "    expr {[app::version] == $app::version && [llength [tsv::get stats last]] == 20 && [incr "
    "::served] == 1}\n"
    "}\n"
    "proc reload {} {proc app::version {} [list return [set app::version [tsv::incr stats "
    "reloads]]]}";

static void *serve(void *blueprint)
{
    bool is_right = true;
    for (int i = 0; i < REQUESTS; i++) {
        Tcl_Interp *interp = Heddle_CreateInterpFrom(blueprint);
        is_right &=
            Tcl_Eval(interp, "request") == TCL_OK && strcmp(Tcl_GetStringResult(interp), "1") == 0;
        Tcl_DeleteInterp(interp);
    }
    Tcl_Interp *model =
        Heddle_CreateInterpFrom(blueprint); /* left for the thread's end to delete */
    is_right &=
        Tcl_Eval(model, "reload") == TCL_OK && Heddle_UpdateBlueprint(blueprint, model) == TCL_OK;
    return is_right ? blueprint : NULL;
}

static void run_wave(Heddle_Blueprint *blueprint)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, serve, blueprint), 0);
    for (int i = 0; i < THREADS; i++) {
        void *result;
        assert_int_equal(pthread_join(threads[i], &result), 0);
        assert_non_null(result);
    }
}

static void nothing_is_lost_and_memory_stays_flat(void **state)
{
    Tcl_Interp *model = *state;
    assert_eval(model, application, TCL_OK, "");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(model);
    assert_non_null(blueprint);
    long early = 0;
    for (int wave = 0; wave < WAVES; wave++) {
        run_wave(blueprint);
        if (wave == WAVES / 4)
            early = resident_kib();
    }
    long late = resident_kib();
    Heddle_ReleaseBlueprint(blueprint);
    print_message("resident after %d waves: %ld KiB; after %d: %ld KiB\n", WAVES / 4 + 1, early,
                  WAVES, late);
    assert_true(SANITIZED || late - early < ALLOWED_GROWTH_KIB);

    char counts[32];
    snprintf(counts, sizeof counts, "%d %d", WAVES * THREADS * REQUESTS, WAVES * THREADS);
    assert_eval(model, "list [tsv::get stats hits] [tsv::get stats reloads]", TCL_OK, counts);
}

int main(void)
{
    const struct CMUnitTest tests[] = {INTERP_TEST(nothing_is_lost_and_memory_stays_flat)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
