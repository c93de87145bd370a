/* platform/common.h replaces errno with a call of this, and so is not included here. */
#include <errno.h>

int *system_errno(void);

__attribute__((noinline)) int *system_errno(void)
{
    __asm__ volatile(""); /* so that no optimiser finds that a call can be left out */
    return &errno;
}
