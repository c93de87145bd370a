/*
 * An application in a zip archive. Each version is mounted at a point of its own, so that requests
 * go on seeing the files that they began with. Any thread may call these.
 */
#ifndef HTTPD_ARCHIVE_H
#define HTTPD_ARCHIVE_H

#include <stdbool.h>

typedef struct Archive {
    char point[40];
    char script[56], library[56]; /* its main.tcl and its lib */
    struct Archive *next;         /* among those that are waiting to be unmounted */
} Archive;

bool archive_is_named_by(const char *path);

/* NULL if that fails, or it has no main.tcl, the cause being logged. */
Archive *archive_mount(const char *path);

/* NULL is allowed. One that still has a file open is tried again with each later one. */
void archive_unmount(Archive *archive);

#endif
