#include "platform/thread.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* glibc sizes every stack by the process's limit, which is usually this. */
enum { USUAL_STACK_SIZE = 8 << 20 };

enum { SHORTEST_SLICE = 100000 };

#ifdef __GLIBC__
static const bool stacks_follow_limit = true;
#else
static const bool stacks_follow_limit = false;
#endif

void system_thread_name(pthread_t thread, char name[THREAD_NAME_SIZE])
{
    if (pthread_getname_np(thread, name, THREAD_NAME_SIZE) != 0)
        name[0] = '\0';
}

int system_thread_id(void)
{
    return gettid();
}

int64_t system_thread_time(pthread_t thread)
{
    clockid_t clock;
    struct timespec used;
    if (pthread_getcpuclockid(thread, &clock) != 0 || clock_gettime(clock, &used) != 0)
        return -1;
    return (int64_t)used.tv_sec * 1000000000 + used.tv_nsec;
}

enum { REPORT_SIZE = 64 };

/* The start of one of the kernel's files about a thread. False if it cannot be read. */
static bool read_report(int id, const char *name, char text[REPORT_SIZE])
{
    (void)snprintf(text, REPORT_SIZE, "/proc/self/task/%d/%s", id, name);
    int fd = open(text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    ssize_t length = read(fd, text, REPORT_SIZE - 1);
    close(fd);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

/* The file starts "NUMBER (NAME) STATE", and the name may have any characters. */
bool system_thread_is_runnable(int id)
{
    char text[REPORT_SIZE];
    const char *close_of_name = read_report(id, "stat", text) ? strrchr(text, ')') : NULL;
    return !close_of_name || strncmp(close_of_name, ") R", strlen(") R")) == 0;
}

/* The file is "RUNNING WAITING TURNS", or all zeros if the kernel does not count. */
int64_t system_thread_delay(int id)
{
    char text[REPORT_SIZE];
    const char *space = read_report(id, "schedstat", text) ? strchr(text, ' ') : NULL;
    return space ? strtoll(space, NULL, 10) : 0;
}

int system_thread_start_quietly(pthread_t *thread, void *(*work)(void *), const char *name)
{
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous);
    int error = pthread_create(thread, NULL, work, NULL);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    if (!error)
        pthread_setname_np(*thread, name);
    return error;
}

/* From Linux 6.12 on, the thread with the shorter time slice goes first. Before, it is ignored.
 */
void system_thread_wake_promptly(void)
{
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t slice, deadline, period; /* in nanoseconds */
    } terms = {0};
    (void)prctl(PR_SET_TIMERSLACK, 1UL); /* or it wakes along with others, before they have run */
    if (syscall(SYS_sched_getattr, 0, &terms, sizeof terms, 0) != 0 || terms.policy != SCHED_OTHER)
        return;
    terms.slice = SHORTEST_SLICE;
    (void)syscall(SYS_sched_setattr, 0, &terms, 0);
}

bool system_thread_is_first(void)
{
    return gettid() == getpid();
}

/*
 * musl reports only as much of the first thread's stack as has been used. The limit counts from the
 * stack's very top, where Linux puts the name of the program. In the child of a fork, the first
 * thread may be on another thread's stack, which is not within the limit of that top.
 */
static void allow_for_growth(StackBounds *bounds)
{
    const char *program = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    struct rlimit limit;
    if (!program || getrlimit(RLIMIT_STACK, &limit) != 0)
        return;
    size_t page = (size_t)getpagesize();
    size_t size = limit.rlim_cur == RLIM_INFINITY ? USUAL_STACK_SIZE : limit.rlim_cur / page * page;
    uintptr_t top = ((uintptr_t)program + strlen(program) + page) / page * page;
    if (size < top && top - bounds->lowest < size)
        *bounds = (StackBounds){top - size, size};
}

bool system_thread_stack(StackBounds *bounds)
{
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0)
        return false;
    void *lowest = NULL;
    bool is_known = pthread_attr_getstack(&attributes, &lowest, &bounds->size) == 0;
    pthread_attr_destroy(&attributes);
    bounds->lowest = (uintptr_t)lowest;
    if (is_known && !stacks_follow_limit && system_thread_is_first())
        allow_for_growth(bounds);
    return is_known;
}

void system_thread_init_attributes(pthread_attr_t *attributes)
{
    pthread_attr_init(attributes);
    if (!stacks_follow_limit)
        pthread_attr_setstacksize(attributes, USUAL_STACK_SIZE);
}
