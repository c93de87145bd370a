/*
 * Taking what an extension has made in C out of a scratch scope, and into the copy. Each item of
 * the new manifest is matched with the model's by its kind, its name and its order, and goes where
 * that one is by now. What the model or the copy has deleted is deleted again.
 *
 * Commands move, so their tokens hold. Methods, traces and metadata pass to the copy's own
 * objects and variables. A namespace or an object that the extension may have kept the address of
 * stays in memory, and stands for the copy's own in the public functions.
 */
#ifndef HEDDLE_SNAPSHOT_TRANSFER_H
#define HEDDLE_SNAPSHOT_TRANSFER_H

#include "snapshot/scratch.h"

/* From outside the scope. The manifest then lists the copy's own things, as a model's would. */
void transfer_from(Scratch *scratch, Manifest *manifest, const FrozenManifest *frozen);

/* Once the scope is closed. */
void transfer_finish(Manifest *manifest);

#endif
