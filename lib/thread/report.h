/*
 * The reports of strict mode. Each finding is printed in full once, and after that only counted.
 *
 * For heddle-check, they are also appended to the file that HEDDLE_CHECK_LOG names, as lines of
 * fields with tabs between them. PID and NUMBER together identify a finding.
 *
 *     started  PID
 *     violation (or note)  PID.NUMBER  MESSAGE  the members of a JSON object
 *     count  PID.NUMBER  TIMES                  now and then, and exactly when the process exits
 */
#ifndef HEDDLE_THREAD_REPORT_H
#define HEDDLE_THREAD_REPORT_H

#include "platform/backtrace.h"
#include "thread/registry.h"

typedef enum Fault {
    FAULT_FOREIGN_INTERP,
    FAULT_FOREIGN_DELETION,
    FAULT_FOREIGN_TRANSFER,
    FAULT_FOREIGN_CHANNEL,
    FAULT_FOREIGN_ASYNC,
    FAULT_FOREIGN_THING,
    FAULT_SHARED_VALUE,
    FAULT_DELETED_INTERP,
    FAULT_ORPHANED_INTERP,
    FAULT_FOREIGN_BLOCK,
    FAULT_LEFT_ALIVE, /* only a note */
} Fault;

typedef struct ThreadName {
    uint64_t id; /* of its registry; zero if there is no such thread in the story */
    char name[THREAD_NAME_SIZE];
} ThreadName;

/* Something that a thread did. */
typedef struct Deed {
    ThreadName thread;
    int system_id; /* the thread's, as debuggers show it; zero if unknown */
    Calls calls;
} Deed;

typedef struct Finding {
    Fault fault;
    const char *function, *message;
    bool goes_ahead; /* the call is reported, but not refused */
    ThreadName owner;
    Deed call, earlier_use, creation, deletion;
} Finding;

/* Called once, when strict mode starts. */
void report_start(void);

/* With `is_handled`, nothing is printed unless heddle-check is listening. */
void report_finding(const Finding *finding, bool is_handled);

#endif
