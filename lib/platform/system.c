#include "platform/system.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/uio.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __x86_64__
#include <cpuid.h>
#endif

void system_return_free_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

int system_memory_file(const char *label UNUSED)
{
#ifdef MFD_CLOEXEC
    return memfd_create(label, MFD_CLOEXEC);
#else
    return -1;
#endif
}

ssize_t system_write_without_waiting(int fd UNUSED, const char *bytes UNUSED, size_t count UNUSED)
{
#ifdef RWF_NOWAIT
    return pwritev2(fd, &(struct iovec){(char *)bytes, count}, 1, -1, RWF_NOWAIT);
#else
    errno = ENOTSUP;
    return -1;
#endif
}

bool system_cpuid(unsigned leaf UNUSED, unsigned registers[4] UNUSED)
{
#ifdef __x86_64__
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
    return true;
#else
    return false;
#endif
}
