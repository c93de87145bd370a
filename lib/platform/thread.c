#include "platform/thread.h"

#include <unistd.h>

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

bool system_thread_stack(StackBounds *bounds)
{
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0)
        return false;
    void *lowest = NULL;
    bool is_known = pthread_attr_getstack(&attributes, &lowest, &bounds->size) == 0;
    pthread_attr_destroy(&attributes);
    bounds->lowest = (uintptr_t)lowest;
    return is_known;
}
