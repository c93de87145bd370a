/* A writer replaces the whole list, or the whole name, and retires the old one. */
#include "shared/filesystems.h"

#include <pthread.h>

#include "base/memory.h"
#include "shared/rcu.h"
#include "thread/process.h"

Filesystems *_Atomic filesystems_registered;
char *_Atomic filesystems_directory;

static _Atomic uint64_t version;
static pthread_mutex_t writers = PTHREAD_MUTEX_INITIALIZER;

HOLD_ACROSS_FORK(writers)

void filesystems_list(Filesystems *list)
{
    rcu_enter();
    const Filesystems *current = filesystems_registered;
    list->count = current ? current->count : 0;
    if (current)
        memcpy(list->items, current->items, current->count * sizeof *current->items);
    rcu_leave();
}

/* A published block is on no thread's account. */
static void retire(void *block)
{
    if (!block)
        return;
    memory_adopt(block);
    rcu_retire(block);
}

/* Under the lock. Returns the list to retire. */
static Filesystems *publish(const Filesystems *list)
{
    Filesystems *fresh = list->count > 0 ? memory_alloc(sizeof *fresh) : NULL;
    if (fresh) {
        *fresh = *list;
        memory_disown(fresh);
    }
    filesystems_note_change();
    return atomic_exchange(&filesystems_registered, fresh);
}

bool filesystems_add(const Tcl_Filesystem *table, ClientData data)
{
    Filesystems list = {0}, *old = NULL;
    pthread_mutex_lock(&writers);
    filesystems_list(&list);
    bool has_room = list.count < MOST_FILESYSTEMS;
    if (has_room) {
        memmove(list.items + 1, list.items, list.count++ * sizeof *list.items);
        list.items[0].table = table;
        list.items[0].data = data;
        old = publish(&list);
    }
    pthread_mutex_unlock(&writers);
    retire(old);
    return has_room;
}

bool filesystems_remove(const Tcl_Filesystem *table)
{
    Filesystems list = {0}, *old = NULL;
    pthread_mutex_lock(&writers);
    filesystems_list(&list);
    size_t at = 0;
    while (at < list.count && list.items[at].table != table)
        at++;
    bool is_found = at < list.count;
    if (is_found) {
        memmove(list.items + at, list.items + at + 1, (--list.count - at) * sizeof *list.items);
        old = publish(&list);
    }
    pthread_mutex_unlock(&writers);
    retire(old);
    return is_found;
}

uint64_t filesystems_version(void)
{
    return version;
}

void filesystems_note_change(void)
{
    version++;
}

bool filesystems_add_directory(Buffer *buffer)
{
    if (!filesystems_have_directory())
        return false;
    rcu_enter();
    const char *name = filesystems_directory;
    if (name)
        buffer_add_string(buffer, name);
    rcu_leave();
    return name != NULL;
}

void filesystems_set_directory(const char *name)
{
    char *fresh = name ? memory_copy_text(text_of(name)) : NULL;
    if (fresh)
        memory_disown(fresh);
    retire(atomic_exchange(&filesystems_directory, fresh));
    filesystems_note_change();
}
