/*
 * The outcome of a command: its return options, kept as an Outcome (interp/interp.h) and made into
 * a dictionary only when someone asks. ::errorInfo and ::errorCode are set when it is cleared.
 */
#ifndef HEDDLE_INTERP_OUTCOME_H
#define HEDDLE_INTERP_OUTCOME_H

#include "interp/result.h"

/* The return options, as a new dictionary. */
Tcl_Obj *outcome_options(Tcl_Interp *interp, int code);

/* Applies the option and value pairs of `return`, and gives the code that it returns. */
int outcome_apply(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[]);

/* Reads "ok", "error" and the like, or an integer. */
int outcome_parse_code(Tcl_Interp *interp, Tcl_Obj *word, int *code);

/* What TCL_RETURN becomes on leaving a procedure or a sourced file. */
int outcome_leave_level(Tcl_Interp *interp);

/* The error for a break, a continue or a custom code that nothing handles. */
int outcome_unexpected(Tcl_Interp *interp, int code);

/* Whether the code of the error at hand starts with the items of a list. */
bool outcome_code_starts_with(Tcl_Interp *interp, Tcl_Obj *prefix);

/* Brings ::errorInfo and ::errorCode up to date with the error at hand. */
void outcome_publish(Tcl_Interp *interp);

/* The same at each level, so that a trace on ::errorInfo can look at the frame that failed. */
void outcome_publish_if_traced(Tcl_Interp *interp);

/* A result and its outcome, put aside while something else uses the interpreter. */
typedef struct Tcl_InterpState_ {
    Tcl_Obj *result;
    Outcome outcome;
    int code, error_line;
    uint64_t owner; /* only in one that foreign code is given */
} SavedOutcome;

/* Saving leaves the interpreter as it is. Each save is followed by one restore or one discard. */
void outcome_save(Tcl_Interp *interp, int code, SavedOutcome *saved);
int outcome_restore(Tcl_Interp *interp, SavedOutcome *saved);
void outcome_discard(SavedOutcome *saved);

/* In place of either: gives the error at hand, as -during, the options of what it interrupted. */
void outcome_add_during(Tcl_Interp *interp, SavedOutcome *earlier);

#endif
