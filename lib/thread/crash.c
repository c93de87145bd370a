#include "thread/crash.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "thread/report.h"

enum { SIGNAL_STACK_SIZE = 128 << 10, SECONDS_TO_ALLOCATE = 1, SECONDS_TO_REPORT = 10 };

static bool is_watching;

static const struct FatalSignal {
    int number;
    const char *name; /* strsignal may need memory, to translate it */
} fatal_signals[] = {
    {SIGSEGV, "Segmentation fault"},      {SIGBUS, "Bus error"}, {SIGILL, "Illegal instruction"},
    {SIGFPE, "Floating point exception"}, {SIGABRT, "Aborted"},
};

static const char *name_of(int number)
{
    const struct FatalSignal *fatal = fatal_signals;
    while (fatal->number != number)
        fatal++;
    return fatal->name;
}

/* The signal comes again after this long, in place of any earlier deadline. */
static void set_deadline(int number, time_t seconds)
{
    static timer_t timer;
    static bool has_timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = number};
    if (!has_timer)
        has_timer = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
    if (has_timer)
        timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = seconds}, NULL);
}

/* A crash inside malloc leaves its lock held for good, which need not take long to find out. */
static void try_malloc(int number)
{
    set_deadline(number, SECONDS_TO_ALLOCATE);
    void *volatile block = malloc(BUFSIZ);
    free(block);
    set_deadline(number, SECONDS_TO_REPORT);
}

/* The full report needs malloc and locks, which the crash may have left in any state. */
static void describe(int number, const ucontext_t *context)
{
    char message[VIOLATION_SIZE];
    (void)snprintf(message, sizeof message, "process %d crashed with signal %d (%s)", getpid(),
                   number, name_of(number));
    Finding finding = {.fault = FAULT_CRASH, .message = message};
    calls_capture_interrupted(&finding.call.calls, context);
    report_crash_briefly(&finding);

    try_malloc(number);
    finding.call.thread = registry_name(registry_current()->id);
    finding.call.system_id = system_thread_id();
    if (hooks.list_procedures)
        hooks.list_procedures(&finding.procedures);
    report_crash(&finding);
}

/*
 * Other threads that crash meanwhile wait for the first. If that crashes again, or the deadline
 * comes, the process dies at once, and of the first signal.
 */
static void handle(int number, siginfo_t *info, void *context)
{
    static atomic_int reporter, first_signal;
    int thread = system_thread_id(), other = 0;
    if (atomic_compare_exchange_strong(&reporter, &other, thread)) {
        first_signal = number;
        set_deadline(number, SECONDS_TO_REPORT);
        describe(number, context);
    } else if (other != thread && info->si_code != SI_TIMER) {
        sleep(SECONDS_TO_REPORT);
    }
    number = first_signal ? first_signal : number;
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void crash_watch(void)
{
    Calls calls;
    calls_capture(&calls, NULL); /* loads the unwinder while that is safe */
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
        struct sigaction action = {.sa_sigaction = handle,
                                   .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER},
                         old;
        if (sigaction(fatal_signals[i].number, NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(fatal_signals[i].number, &action, NULL);
    }
    is_watching = true;
}

typedef struct SignalStack {
    Part part;
    char *lowest;
} SignalStack;

static void close_signal_stack(Part *part)
{
    const SignalStack *own = (SignalStack *)part;
    stack_t current;
    if (sigaltstack(NULL, &current) == 0 && current.ss_sp == own->lowest &&
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0)
        munmap(own->lowest, SIGNAL_STACK_SIZE);
}

void crash_prepare_thread(void)
{
    stack_t current;
    if (!is_watching || sigaltstack(NULL, &current) != 0 || !(current.ss_flags & SS_DISABLE))
        return;
    char *lowest =
        mmap(NULL, SIGNAL_STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (lowest == MAP_FAILED)
        return;
    REGISTRY_PART(PART_SIGNAL_STACK, SignalStack, close_signal_stack)->lowest = lowest;
    sigaltstack(&(stack_t){.ss_sp = lowest, .ss_size = SIGNAL_STACK_SIZE}, NULL);
}
