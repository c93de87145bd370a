/* The kinds of misuse that are reported, with what is said of each. */
#ifndef HEDDLE_THREAD_FAULTS_H
#define HEDDLE_THREAD_FAULTS_H

#include "platform/common.h"

typedef enum Fault {
    FAULT_FOREIGN_INTERP,
    FAULT_FOREIGN_DELETION,
    FAULT_FOREIGN_TRANSFER,
    FAULT_FOREIGN_CHANNEL,
    FAULT_FOREIGN_ASYNC,
    FAULT_FOREIGN_PATTERN,
    FAULT_FOREIGN_TIMER,
    FAULT_FOREIGN_COMMAND,
    FAULT_FOREIGN_NAMESPACE,
    FAULT_FOREIGN_OBJECT,
    FAULT_FOREIGN_STATE,
    FAULT_FOREIGN_SEARCH,
    FAULT_FOREIGN_TRACE,
    FAULT_FOREIGN_STREAM,
    FAULT_SHARED_VALUE,
    FAULT_DELETED_INTERP,
    FAULT_ORPHANED_INTERP,
    FAULT_CLOSED_CHANNEL,
    FAULT_FOREIGN_BLOCK,
    FAULT_TAKEN_REGISTRY,
    FAULT_MISUSED_REGISTRY,
    FAULT_LEFT_ALIVE, /* only a note */
    FAULT_CRASH,      /* only for heddle-check */
    FAULT_COUNT
} Fault;

typedef struct FaultText {
    const char *kind;   /* as reports and suppressions spell it */
    const char *thing;  /* what was misused */
    const char *advice; /* follows "Instead: " */
} FaultText;

extern const FaultText fault_texts[FAULT_COUNT];

#endif
