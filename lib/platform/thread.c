#include "platform/thread.h"

#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

/* glibc sizes every stack by the process's limit, which is usually this. */
enum { USUAL_STACK_SIZE = 8 << 20 };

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
