/*
 * Changes to many elements of a shared array. All that can fail or be interrupted is done before
 * the first element changes, so a spoiled command leaves the array as it was.
 *
 * The caller has a transaction on the array.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_BATCH_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_BATCH_H

#include "packages/thread/variables/store.h"
#include "value/obj.h"

/* Sets keys to values, after unsetting all others if `clears`. False if the command is spoiled. */
bool batch_put(StoreArray *array, bool clears, size_t count, Tcl_Obj *const pairs[]);

/* Unsets keys in turn, up to one that is not set, which is an error. */
int batch_unset(Tcl_Interp *interp, StoreArray *array, size_t count, Tcl_Obj *const keys[]);

#endif
