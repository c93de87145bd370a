/*
 * Reading a zip archive. All of it is in memory, so nothing that happens to its file later can
 * change it. Nothing in it is trusted: its directory is checked when it is opened, and an entry's
 * data each time that is read.
 *
 * The entries are sorted by zip_name_compare. A directory need not have one of its own, since it is
 * implied by those under it.
 */
#ifndef HEDDLE_PACKAGES_ZIPFS_ARCHIVE_H
#define HEDDLE_PACKAGES_ZIPFS_ARCHIVE_H

#include <time.h>

#include "shared/revision.h"
#include "value/obj.h"

typedef struct ZipEntry {
    Text name; /* inner (names.h), and not empty */
    uint64_t size, packed_size;
    size_t offset; /* of its data */
    time_t modified;
    uint32_t crc;
    uint16_t method, flags, dos_time;
    bool is_directory;
    bool is_renamed;      /* the archive has it under a name that is not an inner one */
    bool has_two_crcs;    /* its local header disagrees with the directory */
    RevisionSlot written; /* the only field that changes (mounts.h) */
} ZipEntry;

typedef struct ZipArchive {
    Buffer data, names, password;
    ZipEntry *entries;
    size_t count;
    size_t start;     /* of the first record, after any program that is in front */
    size_t directory; /* where the entries' data must have ended */
} ZipArchive;

/* Makes the rest of an archive that has only its data and perhaps a password. */
int archive_open(Tcl_Interp *interp, ZipArchive *archive);

/* Also due after a failure. */
void archive_close(ZipArchive *archive);

/* The first entry that has this name or is under it; or NULL. */
ZipEntry *archive_find(const ZipArchive *archive, Text name);

/* expand.c */

/* Whether the entry is of a kind that can be read, and the password seems to be right. */
int archive_check(Tcl_Interp *interp, const ZipArchive *archive, const ZipEntry *entry);

/* The entry's contents, which lie in the archive or else in `room`, an empty buffer. */
int archive_expand(Tcl_Interp *interp, const ZipArchive *archive, const ZipEntry *entry,
                   Buffer *room, Text *contents);

#endif
