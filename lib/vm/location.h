/*
 * Where running code stands in a file, for `info frame`. Nothing is recorded as scripts run: a
 * script has a location if it is a file's text, or a literal word of a running command that has
 * one.
 *
 * A location is a value, the list {FILE LINE ?OFFSET ...?}. The script starts on that line, and a
 * backslash-newline has been taken out of it before each offset. It is empty if there is none.
 */
#ifndef HEDDLE_VM_LOCATION_H
#define HEDDLE_VM_LOCATION_H

#include "base/peek.h"
#include "vm/activation.h"

/* As Tcl_FSGetNormalizedPath. */
typedef Tcl_Obj *Normaliser(Tcl_Interp *interp, Tcl_Obj *path);

/* eval_directly, for the text of the file with this name, which the caller holds. */
int location_eval_file(Tcl_Interp *interp, Tcl_Obj *script, Tcl_Obj *path, Normaliser *normalise);

/*
 * For Proc.location: that of a word of the running command, held; or NULL. In shared code this only
 * notes the way to the word, to be followed when the value is read.
 */
Tcl_Obj *location_of_word(Tcl_Interp *interp, Tcl_Obj *word);

/* The same for a command on some line of a source whose own location is `outer`. */
Tcl_Obj *location_in_command(Tcl_Obj *outer, const Shared *source, Text command, int line,
                             Tcl_Obj *word);

/* Whether the call that an activation is making has the script as a literal word, or as an element
 * of one. */
bool location_call_has_script(Tcl_Interp *interp, const Activation *act, Text script,
                              bool is_element);

/*
 * Says which of its words, or of a word's elements, the running command is about to evaluate, in
 * case earlier ones have the same text. This is recorded only if coverage is measured.
 */
void location_note_choice(Tcl_Interp *interp, Tcl_Obj *const choices[], size_t chosen);

/* That of an activation's source, held; or NULL. */
Tcl_Obj *location_of_activation(Tcl_Interp *interp, const Activation *act);

/* Turns the script's own line for an offset into the file's. Returns the file, or NULL if the
 * location is empty. */
Tcl_Obj *location_resolve(Tcl_Obj *location, size_t offset, int64_t *line);

/* The file that an activation with this caller is sourcing, or nothing. `seen` has been peeked. */
Text location_peek_file(Peeker *peeker, const Tcl_Interp *seen, const Activation *caller,
                        const struct Coroutine *coroutine);

/* A Proc.location, which may be NULL, as a held value of the calling thread's. */
Tcl_Obj *location_peek(Peeker *peeker, Tcl_Obj *location);

#endif
