#include "shared/encodings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/interrupt.h"
#include "base/memory.h"
#include "language/language.h"

/* Guards every change, and every use of an encoding that is counted. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static _Atomic Tcl_Encoding loaded, created;
static _Atomic Tcl_Encoding permanent_system; /* NULL while it is a counted one */
static Tcl_Encoding system_encoding;
static char *search_path;

static void unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

static void lock_for_fork(void)
{
    pthread_mutex_lock(&mutex);
}

static void prepare_for_forks(void)
{
    pthread_atfork(lock_for_fork, unlock, unlock);
}

static void lock(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_for_forks);
    pthread_mutex_lock(&mutex);
}

bool encodings_offer(Availability availability)
{
    return availability == AVAILABLE_ALWAYS ||
           (availability == AVAILABLE_LATELY) == language_follows(RULE_UNICODE_ENCODINGS);
}

static Tcl_Encoding find_in(Tcl_Encoding list, const char *name)
{
    while (list && (strcmp(list->name, name) != 0 || !encodings_offer(list->availability)))
        list = list->next;
    return list;
}

static Tcl_Encoding hold(Tcl_Encoding encoding)
{
    if (encoding && encoding->destroy)
        encoding->holders++;
    return encoding;
}

Tcl_Encoding encodings_find(const char *name)
{
    Tcl_Encoding found = NULL;
    if (created) {
        lock();
        found = hold(find_in(created, name));
        unlock();
    }
    return found ? found : find_in(loaded, name);
}

/* One that has been replaced is in no list. */
static void unlist(Tcl_Encoding encoding)
{
    for (Tcl_Encoding before = created; before; before = before->next)
        if (before->next == encoding)
            before->next = encoding->next;
    if (created == encoding)
        created = encoding->next;
}

void encodings_add(Tcl_Encoding encoding)
{
    _Atomic Tcl_Encoding *list = encoding->destroy ? &created : &loaded;
    lock();
    Tcl_Encoding replaced = encoding->destroy ? find_in(created, encoding->name) : NULL;
    if (replaced)
        unlist(replaced);
    encoding->holders = 1;
    encoding->next = *list;
    *list = encoding;
    unlock();
}

void encodings_release(Tcl_Encoding encoding)
{
    if (!encoding || !encoding->destroy)
        return;
    lock();
    bool is_last = --encoding->holders == 0;
    if (is_last)
        unlist(encoding);
    unlock();
    if (is_last)
        encoding->destroy(encoding);
}

static void add_names_in(Tcl_Encoding list, Buffer *names)
{
    for (; list; list = list->next)
        if (encodings_offer(list->availability))
            buffer_add(names, (Text){list->name, strlen(list->name) + 1});
}

void encodings_add_names(Buffer *names)
{
    lock();
    add_names_in(created, names);
    add_names_in(loaded, names);
    unlock();
}

Tcl_Encoding encodings_system(void)
{
    Tcl_Encoding encoding = permanent_system;
    if (likely(encoding))
        return encoding;
    lock();
    encoding = hold(system_encoding);
    unlock();
    return encoding;
}

void encodings_set_system(Tcl_Encoding encoding, bool replaces)
{
    lock();
    Tcl_Encoding unwanted = encoding;
    if (replaces || !system_encoding) {
        unwanted = system_encoding;
        system_encoding = encoding;
        permanent_system = encoding->destroy ? NULL : encoding;
    }
    unlock();
    encodings_release(unwanted);
}

void encodings_add_path(Buffer *path)
{
    lock();
    if (search_path)
        buffer_add_string(path, search_path);
    unlock();
}

bool encodings_set_path(Text path)
{
    char *copy = NULL;
    if (path.length > 0) {
        if (!memory_admits(path.length))
            return false;
        copy = strndup(path.bytes, path.length);
        if (!copy)
            return interrupt_spoil(SHORTAGE_MEMORY);
    }
    lock();
    char *old = search_path;
    search_path = copy;
    unlock();
    free(old);
    return true;
}
