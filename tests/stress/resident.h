/* Measuring the process's memory. A sanitizer keeps what is freed, which voids the figure. */
#ifndef TESTS_STRESS_RESIDENT_H
#define TESTS_STRESS_RESIDENT_H

#include <unistd.h>

#include "../../lib/platform/sanitizers.h"
#include "../api/support.h"

enum { SANITIZED = ADDRESS_SANITIZER + THREAD_SANITIZER > 0 };

static inline long resident_kib(void)
{
    char line[128], *rest;
    FILE *statm = fopen("/proc/self/statm", "r");
    assert_non_null(statm);
    assert_non_null(fgets(line, sizeof line, statm));
    fclose(statm);
    strtol(line, &rest, 10);
    return strtol(rest, NULL, 10) * (sysconf(_SC_PAGESIZE) / 1024);
}

#endif
