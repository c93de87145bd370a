/*
 * The process's mounts. Any thread may call any of this, and none takes a lock: the table of mounts
 * is a revision (shared/revision.h) that is replaced as a whole, and so is what has been written to
 * an entry. Their memory is charged to the account of whoever mounted or wrote (base/account.h).
 *
 * Names here are inner ones (names.h). Of several mounts that have a name, the oldest counts.
 */
#ifndef HEDDLE_PACKAGES_ZIPFS_MOUNTS_H
#define HEDDLE_PACKAGES_ZIPFS_MOUNTS_H

#include "packages/zipfs/archive.h"

typedef struct ZipMount {
    ZipArchive archive;
    Text point, source; /* the second describes the archive to scripts */
    time_t mounted;
    Account *account;
    atomic_size_t tables; /* that list it */
    atomic_long openings; /* negative once it is being unmounted */
    char texts[];
} ZipMount;

/* Takes over an open archive, even on failure. */
int mounts_add(Tcl_Interp *interp, Text point, Text source, ZipArchive *archive);

/* Fails while a file is open. */
int mounts_remove(Tcl_Interp *interp, Text point);

/* The mounts at one moment, oldest first. They last until the view ends. */
typedef struct MountView {
    Lease *lease;
    size_t count;
    ZipMount *const *mounts;
} MountView;

MountView mounts_view(void);
void mounts_end_view(const MountView *view);

#define MOUNT_VIEW(name) \
    __attribute__((cleanup(mounts_end_view))) const MountView name = mounts_view()

/* The one at exactly this point, or NULL. */
ZipMount *mounts_at(const MountView *view, Text point);

/* What a name stands for. */
typedef struct ZipNode {
    ZipMount *mount; /* NULL for a directory that only leads to mount points */
    ZipEntry *file;  /* NULL for a directory */
    size_t offset;
    time_t modified;
} ZipNode;

bool mounts_find(const MountView *view, Text name, ZipNode *node);

/* Keeps a mount from being unmounted, and so alive without a view. False if it is too late. */
bool mount_begin_use(ZipMount *mount);
void mount_end_use(ZipMount *mount);

/* Takes the contents of a buffer for an entry's. */
void mount_write(ZipEntry *file, Buffer *contents);

/* A lease on the contents that were last written to an entry; or NULL if it is as in the archive.
 */
Lease *mount_take_written(ZipEntry *file, Text *contents);

uint64_t mount_file_size(ZipEntry *file);

#endif
