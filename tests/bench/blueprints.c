/* How the cost of a blueprint's interpreter depends on the application's size and on threads. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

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

/* In processes the workers share nothing, which shows how far the machine itself can scale. */
typedef struct Trial {
    Heddle_Blueprint *blueprint;
    int threads, processes;
    double best;
} Trial;

static void run(Trial *trial)
{
    pthread_t threads[2];
    double start = now();
    for (int i = 0; i < trial->threads; i++)
        pthread_create(&threads[i], NULL, serve, trial->blueprint);
    for (int i = 0; i < trial->processes; i++) {
        if (fork() == 0) {
            serve(trial->blueprint);
            _exit(EXIT_SUCCESS);
        }
    }
    for (int i = 0; i < trial->threads; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0, status; i < trial->processes; i++)
        if (wait(&status) < 0 || status != 0)
            Tcl_Panic("a worker failed");
    double rate = INTERPS * (trial->threads + trial->processes) / (now() - start);
    trial->best = rate > trial->best ? rate : trial->best;
}

int main(void)
{
    Heddle_Blueprint *small = application_of(SMALL), *large = application_of(10 * SMALL);
    Trial one = {small, 1, 0, 0}, two = {small, 2, 0, 0}, apart = {small, 0, 2, 0},
          larger = {large, 1, 0, 0};
    for (int round = 0; round < ROUNDS; round++) {
        run(&one);
        run(&two);
        run(&apart);
        run(&larger);
    }
    printf("one thread: %.0f interpreters a second\n", one.best);
    printf("two threads: %.2f times the rate\n", two.best / one.best);
    printf("two processes: %.2f times the rate\n", apart.best / one.best);
    printf("ten times the application: %.2f times the cost\n", one.best / larger.best);
    Heddle_ReleaseBlueprint(small);
    Heddle_ReleaseBlueprint(large);
    return EXIT_SUCCESS;
}
