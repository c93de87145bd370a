/*
 * The extensions that the process knows: those linked into it, and those that `load` has opened.
 * A record lasts as long as the process and only its count changes, so any thread may use it.
 */
#ifndef HEDDLE_SHARED_EXTENSIONS_H
#define HEDDLE_SHARED_EXTENSIONS_H

#include <stdatomic.h>

#include <tcl.h>

#include "platform/common.h"

typedef struct Extension {
    struct Extension *next; /* an older one */
    const char *file;       /* as the script named it; empty for a static one */
    const char *prefix;
    const char *native;                    /* the name for dlopen; empty for a static one */
    Tcl_PackageInitProc *init, *safe_init; /* of a static one */
    atomic_size_t users;                   /* times that it was loaded, and not unloaded */
} Extension;

static inline bool extension_is_static(const Extension *extension)
{
    return extension->file[0] == '\0';
}

static inline bool extension_is_present(const Extension *extension)
{
    return extension_is_static(extension) || extension->users > 0;
}

Extension *extensions_newest(void);

/* The record that equals a model, which is copied if there is none. NULL: out of memory. */
Extension *extensions_intern(const Extension *model);

#endif
