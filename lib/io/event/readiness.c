#include "io/event/readiness.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/door.h"
#include "io/event/loop.h"
#include "io/event/notifier.h"
#include "io/event/wait.h"
#include "thread/event_hooks.h"
#include "thread/movable.h"

typedef struct Descriptor {
    Readiness readiness;
    int alarm;
    int64_t deadline; /* that the alarm is set for */
} Descriptor;

/*
 * A host's clock need not keep pace with the alarm's, so under one it is always set again. So it is
 * for work that is due now, which may be new work: an edge-triggered poll hears of it no other way.
 */
static void set_alarm(Descriptor *descriptor, int64_t deadline)
{
    bool is_timed = deadline != WAIT_FOREVER && deadline != WAIT_NOT_AT_ALL;
    bool keeps = is_timed ? !hooks_time()->get : deadline == WAIT_FOREVER;
    if (keeps && deadline == descriptor->deadline)
        return;
    descriptor->deadline = deadline;
    int64_t span = is_timed ? deadline - wait_now() : deadline;
    alarm_set(descriptor->alarm, wait_milliseconds(span));
}

void readiness_stop_alarm(void)
{
    set_alarm((Descriptor *)thread_state()->registry->readiness, WAIT_FOREVER);
}

/* The bell is silenced before looking, so that no alert can be missed. */
static void update(Readiness *readiness)
{
    Mailbox *mailbox = &thread_state()->registry->mailbox;
    if (mailbox->has_rung)
        mailbox_silence(mailbox);
    int64_t deadline = event_loop_forecast();
    set_alarm((Descriptor *)readiness, notifier_must_poll() ? WAIT_NOT_AT_ALL : deadline);
}

static void free_descriptor(Readiness *readiness)
{
    Descriptor *descriptor = (Descriptor *)readiness;
    int error = errno;
    if (descriptor->alarm >= 0)
        close(descriptor->alarm);
    if (readiness->descriptor >= 0)
        close(readiness->descriptor);
    free(descriptor);
    errno = error;
}

static bool watch(const Descriptor *descriptor, int fd)
{
    return fd >= 0 && poll_set_watch(descriptor->readiness.descriptor, fd, POLLIN, true);
}

/* For the current registry. */
static int open_descriptor(Registry *registry)
{
    const Readiness *existing = registry->readiness;
    if (existing)
        return existing->descriptor;
    if (hooks_notifier()->createFileHandlerProc || hooks_notifier()->waitForEventProc) {
        errno = ENOTSUP;
        return -1;
    }
    Descriptor *descriptor = malloc(sizeof *descriptor);
    if (!descriptor)
        return -1;
    int set = poll_set_open();
    *descriptor = (Descriptor){{set, update, free_descriptor}, alarm_open(), WAIT_FOREVER};
    if (set < 0 || !watch(descriptor, descriptor->alarm) ||
        !watch(descriptor, mailbox_bell(&registry->mailbox))) {
        free_descriptor(&descriptor->readiness);
        return -1;
    }
    notifier_borrow_set(set);
    registry->readiness = &descriptor->readiness;
    return set;
}

int Heddle_GetRegistryDescriptor(Heddle_Registry *registry)
{
    const Readiness *existing = registry ? registry->registry.readiness : NULL;
    if (existing)
        return existing->descriptor;
    if (registry && thread_state() == &registry->state)
        return open_descriptor(&registry->registry);
    if (!movable_enter(registry, __func__, CALLER)) {
        errno = EPERM;
        return -1;
    }
    int fd = open_descriptor(&registry->registry), error = errno;
    movable_leave();
    errno = error;
    return fd;
}
