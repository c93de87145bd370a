/* Running the lines of a file of cases as a server would: on a worker with a small stack. */
#ifndef TESTS_STRESS_CASES_H
#define TESTS_STRESS_CASES_H

#include <pthread.h>
#include <unistd.h>

#include "../api/support.h"

enum { SMALL_STACK = 256 << 10, HANG_SECONDS = 120 };

static inline void *on_small_stack(void *(*work)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK);
    pthread_t thread;
    void *result;
    assert_int_equal(pthread_create(&thread, &attributes, work, argument), 0);
    assert_int_equal(pthread_join(thread, &result), 0);
    pthread_attr_destroy(&attributes);
    return result;
}

/* A case is two fields with a tab between them. Empty lines and comments are skipped. */
static inline void for_each_case(const char *file, void (*run)(char *first, char *second))
{
    char path[4096], line[2048];
    snprintf(path, sizeof path, "%s/%s", getenv("srcdir") ? getenv("srcdir") : ".", file);
    FILE *cases = fopen(path, "r");
    assert_non_null(cases);
    int count = 0;
    while (fgets(line, sizeof line, cases)) {
        line[strcspn(line, "\n")] = '\0';
        if (line[0] == '\0' || line[0] == '#')
            continue;
        char *tab = strchr(line, '\t');
        assert_non_null(tab);
        *tab = '\0';
        alarm(HANG_SECONDS);
        run(line, tab + 1);
        count++;
    }
    alarm(0);
    fclose(cases);
    assert_true(count > 0);
}

#endif
