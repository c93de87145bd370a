/*
 * The commands of tsv::. Most work on one element, and are *methods*: `tsv::NAME array key ...`
 * and `$object NAME ...` both lead to the same function, with the element found and, if need be,
 * locked and read. No script runs until the method has returned.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_TSV_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_TSV_H

#include "interp/builtin.h"
#include "packages/thread/variables/replica.h"

typedef struct Request {
    Tcl_Interp *interp;
    Tcl_Obj *array;
    Replica *replica;
    size_t count;
    Tcl_Obj *const *words; /* the method's own arguments */
    Tcl_Obj *variable;     /* a method sets this to have its result put there, and 1 returned */
} Request;

typedef int MethodProc(Request *request);

/* Makes the result of a held value, and releases it. NULL stands for an error. */
static inline int tsv_give(Tcl_Interp *interp, Tcl_Obj *held)
{
    int code = result_set_or_fail(interp, held);
    obj_assign(&held, NULL);
    return code;
}

/* tsv_list.c */
MethodProc tsv_lappend, tsv_lindex, tsv_linsert, tsv_llength, tsv_lpop, tsv_lpush, tsv_lrange,
    tsv_lreplace, tsv_lsearch, tsv_lset;

/* tsv_keyed.c */
MethodProc tsv_keyldel, tsv_keylget, tsv_keylkeys, tsv_keylset;

/* tsv_array.c: those that work on whole arrays. */
BuiltinProc tsv_array_command, tsv_handlers_command, tsv_lock_command, tsv_names_command,
    tsv_unset_command;

#endif
