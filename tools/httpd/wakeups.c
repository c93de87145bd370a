#include "wakeups.h"

#include <sys/eventfd.h>
#include <unistd.h>

bool wakeups_init(Wakeups *wakeups)
{
    *wakeups = (Wakeups){.descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                         .lock = PTHREAD_MUTEX_INITIALIZER};
    return wakeups->descriptor >= 0;
}

void wakeups_destroy(Wakeups *wakeups)
{
    close(wakeups->descriptor);
    pthread_mutex_destroy(&wakeups->lock);
}

void wakeups_alert(Wakeups *wakeups)
{
    eventfd_write(wakeups->descriptor, 1);
}

void wakeups_post(Wakeups *wakeups, Wakeup *wakeup)
{
    pthread_mutex_lock(&wakeups->lock);
    bool is_first = !wakeups->posted;
    wakeup->next = wakeups->posted;
    wakeups->posted = wakeup;
    pthread_mutex_unlock(&wakeups->lock);
    if (is_first)
        wakeups_alert(wakeups);
}

/* The descriptor is cleared first, so that what is posted after the list is taken sets it again. */
void wakeups_deliver(Wakeups *wakeups)
{
    eventfd_read(wakeups->descriptor, &(eventfd_t){0});
    pthread_mutex_lock(&wakeups->lock);
    Wakeup *wakeup = wakeups->posted;
    wakeups->posted = NULL;
    pthread_mutex_unlock(&wakeups->lock);
    for (; wakeup; wakeup = wakeup->next)
        MHD_resume_connection(wakeup->connection);
}
