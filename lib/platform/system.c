#include "platform/system.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>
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

mode_t system_mode_of(int fd)
{
    struct stat status = {0};
#if defined(SYS_fstat) && (defined(__x86_64__) || defined(__aarch64__))
    return syscall(SYS_fstat, fd, &status) == 0 ? status.st_mode : 0;
#else
    return fstat(fd, &status) == 0 ? status.st_mode : 0;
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

/* These are bare system calls, because a sanitizer's wrappers would check what is read. */
static bool read_through_pipe(char *copy, const char *address, size_t size)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return false;
    size_t done = 0;
    while (done < size) {
        long count = syscall(SYS_write, ends[1], address + done, size_min(size - done, PIPE_BUF));
        if (count <= 0 || read(ends[0], copy + done, (size_t)count) != count)
            break;
        done += (size_t)count;
    }
    close(ends[0]);
    close(ends[1]);
    return done == size;
}

bool system_read_memory(void *copy, const void *address, size_t size)
{
#ifdef SYS_process_vm_readv
    struct iovec to = {copy, size}, from = {(void *)address, size};
    long count = syscall(SYS_process_vm_readv, (long)gettid(), &to, 1UL, &from, 1UL, 0UL);
    if (count >= 0 || errno == EFAULT)
        return (size_t)count == size;
#endif
    return read_through_pipe(copy, address, size);
}
