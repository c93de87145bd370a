/* How the cost of an interpreter from a blueprint depends on the application's size, and on
 * threads. */
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include <heddle.h>

enum { INTERPS = 20000, ROUNDS = 5, SMALL = 5000 };

static Heddle_Blueprint *application_of(int procs)
{
    Tcl_Interp *model = Tcl_CreateInterp();
    Tcl_Init(model);
    Tcl_SetVar2Ex(model, "count", NULL, Tcl_NewIntObj(procs), 0);
    int code = Tcl_Eval(model, "for {set i 0} {$i < $count} {incr i} {\n"
                               "    namespace eval app[expr {$i / 50}] [list proc step$i {id} "
                               "\"variable prefix; return \\$prefix-\\[expr {\\$id + $i}\\]\"]\n"
                               "    set app[expr {$i / 50}]::prefix item\n"
                               "    if {$i % ($count / 20) == 0} {append calls \"append page "
                               "\\[app[expr {$i / 50}]::step$i 7\\]\\n\"}\n"
                               "}\n"
                               "proc request {} $calls");
    Heddle_Blueprint *blueprint = code == TCL_OK ? Heddle_NewBlueprint(model) : NULL;
    if (!blueprint)
        Tcl_Panic("%s", Tcl_GetStringResult(model));
    Tcl_DeleteInterp(model);
    return blueprint;
}

static void *serve(void *blueprint)
{
    for (int i = 0; i < INTERPS; i++) {
        Tcl_Interp *interp = Heddle_CreateInterpFrom(blueprint);
        if (Tcl_Eval(interp, "request") != TCL_OK)
            Tcl_Panic("%s", Tcl_GetStringResult(interp));
        Tcl_DeleteInterp(interp);
    }
    return NULL;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* The best of several rounds. */
static double interps_per_second(Heddle_Blueprint *blueprint, int thread_count)
{
    double best = 0;
    for (int round = 0; round < ROUNDS; round++) {
        pthread_t threads[2];
        double start = now();
        for (int i = 0; i < thread_count; i++)
            pthread_create(&threads[i], NULL, serve, blueprint);
        for (int i = 0; i < thread_count; i++)
            pthread_join(threads[i], NULL);
        double rate = INTERPS * thread_count / (now() - start);
        best = rate > best ? rate : best;
    }
    return best;
}

int main(void)
{
    Heddle_Blueprint *small = application_of(SMALL), *large = application_of(10 * SMALL);
    double one = interps_per_second(small, 1), two = interps_per_second(small, 2),
           larger = interps_per_second(large, 1);
    printf("one thread: %.0f interpreters a second\ntwo threads: %.2f times the rate\nten times "
           "the application: %.2f times the cost\n",
           one, two / one, one / larger);
    Heddle_ReleaseBlueprint(small);
    Heddle_ReleaseBlueprint(large);
    return EXIT_SUCCESS;
}
