/*
 * For musl.sh, which has only Debian's builds of the libraries that Heddle uses, and of the
 * compiler's unwinder. These are the few functions that those want from glibc and that musl lacks.
 * Heddle calls none of them, and on a system built on musl nothing does.
 */
#include <link.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define UNUSED __attribute__((unused))

void *__memcpy_chk(void *to, const void *from, size_t count, size_t room UNUSED)
{
    return memcpy(to, from, count);
}

void __longjmp_chk(jmp_buf place, int value)
{
    longjmp(place, value);
}

int __vsnprintf_chk(char *to, size_t size, int level UNUSED, size_t room UNUSED, const char *format,
                    va_list rest)
{
    return vsnprintf(to, size, format, rest);
}

#define WITH_REST(call)     \
    va_list rest;           \
    va_start(rest, format); \
    int result = (call);    \
    va_end(rest);           \
    return result

int __snprintf_chk(char *to, size_t size, int level UNUSED, size_t room UNUSED, const char *format,
                   ...)
{
    WITH_REST(vsnprintf(to, size, format, rest));
}

int __fprintf_chk(FILE *to, int level UNUSED, const char *format, ...)
{
    WITH_REST(vfprintf(to, format, rest));
}

int __printf_chk(int level UNUSED, const char *format, ...)
{
    WITH_REST(vprintf(format, rest));
}

/* The start of glibc's struct dl_find_object. */
typedef struct Found {
    unsigned long long flags;
    void *start, *end, *module, *unwinding_table;
} Found;

static int find_table(struct dl_phdr_info *module, size_t size UNUSED, void *data)
{
    Found *found = data;
    int is_inside = 0;
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && (uintptr_t)found->start - start < segment->p_memsz)
            is_inside = 1;
        if (segment->p_type == PT_GNU_EH_FRAME)
            found->unwinding_table = (void *)start; // NOLINT(performance-no-int-to-ptr)
    }
    return is_inside;
}

struct dl_find_object;

int _dl_find_object(void *address, struct dl_find_object *found)
{
    *(Found *)found = (Found){.start = address};
    return dl_iterate_phdr(find_table, found) ? 0 : -1;
}
