/* What the system knows of a thread, beyond POSIX: its name, its number and its stack. */
#ifndef HEDDLE_PLATFORM_THREAD_H
#define HEDDLE_PLATFORM_THREAD_H

#include <pthread.h>

#include "platform/common.h"

/* With the NUL. */
enum { THREAD_NAME_SIZE = 16 };

/* The name that debuggers show, or an empty one. The thread must be alive. */
void system_thread_name(pthread_t thread, char name[THREAD_NAME_SIZE]);

/* The number that debuggers and `top` show for the calling thread. */
int system_thread_id(void);

/* The processor time that a live thread has used, in nanoseconds; or -1. */
int64_t system_thread_time(pthread_t thread);

/* Whether the thread of this number is running, or only waits for a processor. True if unknown. */
bool system_thread_is_runnable(int id);

/* How long it has waited for a processor, in nanoseconds, but for a wait that goes on; or 0. */
int64_t system_thread_delay(int id);

/* pthread_create, for a thread of the library's own, which must not take the host's signals. */
int system_thread_start_quietly(pthread_t *thread, void *(*work)(void *), const char *name);

/* Asks that the calling thread, which works in short turns, may displace another when it wakes. */
void system_thread_wake_promptly(void);

/* Whether the calling thread is the one that the process started with, whose stack grows. */
bool system_thread_is_first(void);

typedef struct StackBounds {
    uintptr_t lowest;
    size_t size;
} StackBounds;

/* Those of the calling thread. False if the system will not say. */
bool system_thread_stack(StackBounds *bounds);

/* pthread_attr_init, for a thread that runs scripts: it gets a stack as large as glibc would give,
 * where musl would give 128 KiB. */
void system_thread_init_attributes(pthread_attr_t *attributes);

#endif
