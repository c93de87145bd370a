/*
 * How long after a time limit, and after Tcl_CancelEval, the host gets control back. Each line of
 * the file of cases is a set-up and a script, which is repeated until it is stopped. That is done
 * at several moments, on a 256 KiB stack, and the longest delay of each kind is shown.
 *
 *     latency CASES [TEXT]      runs only the cases that contain TEXT
 */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <heddle.h>

enum { STACK_SIZE = 256 << 10, MEMORY_LIMIT = 256 << 20 };

static const int moments_ms[] = {7, 31, 97};

typedef struct Trial {
    const char *setup, *script;
    bool cancels;
    int moment_ms;
    Tcl_Interp *interp;
    double stopped_ms, delay_ms;
} Trial;

static double now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void *cancel_later(void *argument)
{
    Trial *trial = argument;
    nanosleep(&(struct timespec){0, trial->moment_ms * 1000000L}, NULL);
    trial->stopped_ms = now_ms();
    Tcl_CancelEval(trial->interp, NULL, NULL, TCL_CANCEL_UNWIND);
    return NULL;
}

static void set_time_limit(Trial *trial)
{
    trial->stopped_ms = now_ms() + trial->moment_ms;
    long microseconds = (long)(trial->stopped_ms * 1e3);
    Tcl_LimitSetTime(trial->interp, &(Tcl_Time){microseconds / 1000000, microseconds % 1000000});
    Tcl_LimitTypeSet(trial->interp, TCL_LIMIT_TIME);
}

static void give_up(const Trial *trial, const char *what)
{
    printf("%s: %.200s\n", what, Tcl_GetStringResult(trial->interp));
    exit(1);
}

static void *run_trial(void *argument)
{
    Trial *trial = argument;
    Tcl_Interp *interp = trial->interp = Tcl_CreateInterp();
    Heddle_SetMemoryLimit(interp, MEMORY_LIMIT);
    Tcl_SetVar(interp, "script", trial->script, 0);
    /* Some values are too vast to leave the interpreter as its result. */
    if (Tcl_VarEval(interp, trial->setup, "\nlist", (char *)NULL) != TCL_OK)
        give_up(trial, trial->setup);
    pthread_t canceller;
    bool has_canceller = trial->cancels && !pthread_create(&canceller, NULL, cancel_later, trial);
    if (!has_canceller)
        set_time_limit(trial);
    Tcl_EvalEx(interp, "while 1 $script", -1, 0);
    double ended_ms = now_ms();
    if (has_canceller)
        pthread_join(canceller, NULL);
    trial->delay_ms = ended_ms - trial->stopped_ms;
    if (trial->delay_ms < 0)
        give_up(trial, trial->script);
    Tcl_DeleteInterp(interp);
    return NULL;
}

static double longest_delay(Trial trial)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    double longest = 0;
    for (size_t i = 0; i < sizeof moments_ms / sizeof *moments_ms; i++) {
        trial.moment_ms = moments_ms[i];
        pthread_t worker;
        if (pthread_create(&worker, &attributes, run_trial, &trial) != 0)
            exit(1);
        pthread_join(worker, NULL);
        longest = trial.delay_ms > longest ? trial.delay_ms : longest;
    }
    pthread_attr_destroy(&attributes);
    return longest;
}

int main(int argc, char **argv)
{
    FILE *cases = argc > 1 ? fopen(argv[1], "r") : NULL;
    if (!cases) {
        fputs("usage: latency CASES [TEXT]\n", stderr);
        return 2;
    }
    Tcl_FindExecutable(argv[0]);
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts(" limit cancel  (ms)");
    double worst[2] = {0};
    int count = 0;
    for (char line[2048]; fgets(line, sizeof line, cases);) {
        char *tab = strchr(line, '\t');
        if (!tab || (argc > 2 && !strstr(line, argv[2])))
            continue;
        line[strcspn(line, "\n")] = '\0';
        *tab = '\0';
        for (int cancels = 0; cancels <= 1; cancels++) {
            double delay =
                longest_delay((Trial){.setup = line, .script = tab + 1, .cancels = cancels});
            worst[cancels] = delay > worst[cancels] ? delay : worst[cancels];
            printf("%6.1f ", delay);
        }
        printf(" %.80s\n", tab + 1);
        count++;
    }
    fclose(cases);
    printf("%6.1f %6.1f  the worst of %d cases\n", worst[0], worst[1], count);
    Tcl_Finalize();
    return 0;
}
