#include "thread/crash.h"

#include <signal.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "thread/report.h"

enum { SIGNAL_STACK_SIZE = 128 << 10, SECONDS_TO_REPORT = 10 };

static bool is_watching;

/* The full report needs malloc and locks, which the crash may have left in any state. */
static void set_deadline(int number)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = number};
    timer_t timer;
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) == 0)
        timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = SECONDS_TO_REPORT}, NULL);
}

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};

static void describe(int number, const ucontext_t *context)
{
    char message[VIOLATION_SIZE];
    (void)snprintf(message, sizeof message, "process %d crashed with signal %d (%s)", getpid(),
                   number, strsignal(number));
    Finding finding = {.fault = FAULT_CRASH, .message = message};
    calls_capture_interrupted(&finding.call.calls, context);
    report_crash_briefly(&finding);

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
        set_deadline(number);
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
        if (sigaction(fatal_signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(fatal_signals[i], &action, NULL);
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
