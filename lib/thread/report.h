/*
 * The reports of strict mode. Each finding is printed in full once, and after that only counted.
 *
 * For heddle-check, they are also appended to the file that HEDDLE_CHECK_LOG names, as lines of
 * fields with tabs between them. PID and NUMBER together identify a finding.
 *
 *     started  PID
 *     violation (or note)  PID.NUMBER  MESSAGE  the members of a JSON object
 *     count  PID.NUMBER  TIMES                  now and then, and exactly when the process exits
 *     suppressed  PID.NUMBER  MESSAGE  (nothing)
 *     trouble  PID.0  MESSAGE  (nothing)        the suppressions are unusable
 *     crash  PID.0  MESSAGE  members            a later one, with more detail, replaces it
 *     frame  PID.0  TEXT                        a line of the stack of the crash before it
 */
#ifndef HEDDLE_THREAD_REPORT_H
#define HEDDLE_THREAD_REPORT_H

#include "base/hooks.h"
#include "platform/backtrace.h"
#include "thread/faults.h"
#include "thread/registry.h"

/* Something that a thread did. */
typedef struct Deed {
    ThreadName thread;
    int system_id; /* the thread's, as debuggers show it; zero if unknown */
    Calls calls;
} Deed;

typedef struct Finding {
    Fault fault;
    const char *function, *message;
    bool goes_ahead;    /* the call is reported, but not refused */
    bool is_suppressed; /* report_finding sets this */
    ThreadName owner;
    Deed call, earlier_use, creation, deletion;
    Procedures procedures; /* under way at the call */
} Finding;

enum { DESCRIPTION_SIZE = 100 };

/* As "thread 2 (worker)", or as "registry 3 (entered by thread 2, worker)". */
const char *report_describe(const ThreadName *thread, char description[DESCRIPTION_SIZE]);

/* Called once, when strict mode starts. Returns whether heddle-check is listening. */
bool report_start(void);

/* Tells heddle-check of a crash: first in a way that needs no memory, and then in full. */
void report_crash_briefly(const Finding *finding);
void report_crash(const Finding *finding);

/* With `is_handled`, nothing is printed unless heddle-check is listening. */
void report_finding(Finding *finding, bool is_handled);

#endif
