/* What a registry's descriptor (io/event/readiness.h) needs of the notifier. */
#ifndef HEDDLE_IO_EVENT_NOTIFIER_H
#define HEDDLE_IO_EVENT_NOTIFIER_H

#include "platform/common.h"

/* Has the thread keep all its file handlers in this poll set, which stays the caller's. */
void notifier_borrow_set(int set);

/* Whether a handler waits for a file that the set has refused, and that only a poll can tell of. */
bool notifier_must_poll(void);

#endif
