/*
 * The file systems that have been registered beside the native one, and the working directory while
 * it lies in one of them. Both belong to the process, and are read without a lock.
 */
#ifndef HEDDLE_SHARED_FILESYSTEMS_H
#define HEDDLE_SHARED_FILESYSTEMS_H

#include <stdatomic.h>

#include <tcl.h>

#include "base/buffer.h"

enum { MOST_FILESYSTEMS = 32 };

/* The newest is first. */
typedef struct Filesystems {
    size_t count;
    struct {
        const Tcl_Filesystem *table;
        ClientData data;
    } items[MOST_FILESYSTEMS];
} Filesystems;

/* Only to be compared with NULL, which they are in most processes. */
extern Filesystems *_Atomic filesystems_registered;
extern char *_Atomic filesystems_directory;

static inline bool filesystems_exist(void)
{
    return unlikely(atomic_load_explicit(&filesystems_registered, memory_order_relaxed));
}

/* A copy, since their procedures may run scripts, which no read-side section can wait for. */
void filesystems_list(Filesystems *list);

/* False if there is no room, or no such file system. */
bool filesystems_add(const Tcl_Filesystem *table, ClientData data);
bool filesystems_remove(const Tcl_Filesystem *table);

/* This changes whenever a name may have come to mean another file. */
uint64_t filesystems_version(void);
void filesystems_note_change(void);

static inline bool filesystems_have_directory(void)
{
    return unlikely(atomic_load_explicit(&filesystems_directory, memory_order_relaxed));
}

/* Appends the working directory. False if it is the system's. */
bool filesystems_add_directory(Buffer *buffer);

/* Takes a normalised name of bounded length, or NULL for the system's directory. */
void filesystems_set_directory(const char *name);

#endif
