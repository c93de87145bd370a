#include "snapshot/versions.h"

#include "base/utf8.h"
#include "thread/process.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Version ring = {.next = &ring, .previous = &ring};

HOLD_ACROSS_FORK(lock)

void versions_add(Version *version, const Revision *revision, Text name, size_t bytes)
{
    *version = (Version){.next = &ring, .revision = revision, .bytes = bytes};
    text_copy(version->name, utf8_truncate(name, VERSION_NAME_SIZE - 1));
    pthread_mutex_lock(&lock);
    const Version *latest = ring.previous;
    while (latest != &ring && strcmp(latest->name, version->name) != 0)
        latest = latest->previous;
    version->number = latest->number + 1;
    version->previous = ring.previous;
    ring.previous->next = version;
    ring.previous = version;
    pthread_mutex_unlock(&lock);
}

void versions_remove(Version *version)
{
    if (!version->revision)
        return;
    pthread_mutex_lock(&lock);
    version->previous->next = version->next;
    version->next->previous = version->previous;
    pthread_mutex_unlock(&lock);
}

void versions_visit(VersionProc *proc, void *data)
{
    pthread_mutex_lock(&lock);
    for (const Version *each = ring.next; each != &ring; each = each->next)
        proc(data, each, revision_count_leases(each->revision));
    pthread_mutex_unlock(&lock);
}
