/* What it costs to enter a registry and leave it again. Each figure is the best of many runs. */
#include <heddle.h>
#include <stdio.h>
#include <time.h>

enum { RUNS = 500, PAIRS = 2000 };

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static void measure(const char *name, Heddle_Registry *registry)
{
    double best = 0;
    for (int run = 0; run < RUNS; run++) {
        double start = now();
        for (int i = 0; i < PAIRS; i++) {
            Heddle_EnterRegistry(registry);
            Heddle_LeaveRegistry(registry);
        }
        double cost = (now() - start) / PAIRS;
        if (run == 0 || cost < best)
            best = cost;
    }
    printf("| %s | %.0f ns |\n", name, best);
}

static int evaluate(Heddle_Registry *registry, const char *script)
{
    Heddle_EnterRegistry(registry);
    int code = Tcl_Eval(Tcl_CreateInterp(), script);
    Heddle_LeaveRegistry(registry);
    return code;
}

int main(void)
{
    Tcl_FindExecutable(NULL);
    Heddle_Registry *registry = Heddle_NewRegistry();
    if (!registry || evaluate(registry, "after 1000000 {}") != TCL_OK)
        return 1;
    measure("No file descriptor", registry);
    if (Heddle_GetRegistryDescriptor(registry) < 0)
        return 1;
    measure("A file descriptor and a pending timer", registry);
    if (evaluate(registry, "fileevent [lindex [chan pipe] 0] readable list") != TCL_OK)
        return 1;
    measure("The same, and a channel that waits for input", registry);
    return Heddle_DeleteRegistry(registry);
}
