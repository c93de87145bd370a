/*
 * Small services that only some systems have. Each says what it does where the system lacks it, so
 * that no caller needs a conditional of its own.
 */
#ifndef HEDDLE_PLATFORM_SYSTEM_H
#define HEDDLE_PLATFORM_SYSTEM_H

#include <sys/stat.h>
#include <sys/types.h>
#include <time.h>

#include "platform/common.h"

/* BSD's names for sets of permissions, which musl lacks. */
#ifndef ALLPERMS
#define ALLPERMS 07777
#define ACCESSPERMS 0777
#define DEFFILEMODE 0666
#endif

/* Clocks that are cheap to read and advance in ticks; or else the exact ones. */
#ifndef CLOCK_REALTIME_COARSE
#define CLOCK_REALTIME_COARSE CLOCK_REALTIME
#define CLOCK_MONOTONIC_COARSE CLOCK_MONOTONIC
#endif

/*
 * Gives the system what malloc holds free. Only glibc needs telling: it keeps what a thread frees
 * for that thread's arena, where no other can use it.
 */
void system_return_free_memory(void);

/* A new file in memory, which has no name and is closed on exec; or -1. */
int system_memory_file(const char *label);

/* The st_mode of an open file, or zero. glibc's fstat takes a slower way, as if for a name. */
mode_t system_mode_of(int fd);

/* Writes what fits now, even to a blocking descriptor. Fails with ENOTSUP if that cannot be done.
 */
ssize_t system_write_without_waiting(int fd, const char *bytes, size_t count);

/* In microseconds, and never zero, on a clock that never jumps. It is very cheap, and up to 10 ms
 * behind. */
static inline int64_t system_coarse_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (int64_t)now.tv_sec * 1000000 + (int64_t)((uint32_t)now.tv_nsec / 1000) + 1;
}

/*
 * Copies memory of this process that another thread may be changing, or may have freed or unmapped.
 * The system does the reading, so that cannot fault. False if some of it is not there.
 */
bool system_read_memory(void *copy, const void *address, size_t size);

/* The four registers of x86's CPUID instruction. False on other processors. */
bool system_cpuid(unsigned leaf, unsigned registers[4]);

#endif
