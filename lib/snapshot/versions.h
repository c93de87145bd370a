/*
 * The list of the blueprints' versions that are alive, for those who ask where the memory is. Any
 * thread may call these. Only freezing and destroying take its lock; making a copy does not.
 */
#ifndef HEDDLE_SNAPSHOT_VERSIONS_H
#define HEDDLE_SNAPSHOT_VERSIONS_H

#include "shared/revision.h"

enum { VERSION_NAME_SIZE = 32 };

/* Part of an image. It is all zeros until it is listed. */
typedef struct Version {
    struct Version *next, *previous;
    const Revision *revision;
    int64_t number;
    size_t bytes;
    char name[VERSION_NAME_SIZE]; /* of its blueprint */
} Version;

/* Before the revision goes into its slot, while the one that it replaces is still listed. */
void versions_add(Version *version, const Revision *revision, Text name, size_t bytes);

/* It need not have been added. */
void versions_remove(Version *version);

/* The oldest first. `proc` runs under the lock. */
typedef void VersionProc(void *data, const Version *version, size_t copies);
void versions_visit(VersionProc *proc, void *data);

#endif
