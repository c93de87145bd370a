/*
 * The upward calls: all that a folder asks of one that comes after it. embed/create.c fills these
 * in when the library is loaded, and they never change. Each stands for the function in its
 * comment.
 */
#ifndef HEDDLE_BASE_HOOKS_H
#define HEDDLE_BASE_HOOKS_H

#include <heddle.h>

#include "platform/common.h"

enum { PROCEDURES_SHOWN = 12, PROCEDURE_NAME_SIZE = 80 };

/* The calls of procedures that are under way, the innermost first. */
typedef struct Procedures {
    size_t count;
    char names[PROCEDURES_SHOWN][PROCEDURE_NAME_SIZE];
} Procedures;

typedef struct Hooks {
    /* foreign_block_report: memory came to be freed that is no block. */
    void (*report_foreign_block)(const char *function, const void *caller, const void *pointer);

    /* frame_list_procedures: a report shows those of the running interpreter. */
    void (*list_procedures)(Procedures *procedures);

    /* checkpoint_type_notes: those of the running interpreter's checkpoint, or NULL. */
    struct TypeNotes *(*find_type_notes)(void);

    /* Tcl_SetObjResult and Tcl_SetObjErrorCode: values raise errors, below interpreters. */
    void (*set_result)(Tcl_Interp *interp, Tcl_Obj *message);
    void (*set_error_code)(Tcl_Interp *interp, Tcl_Obj *code);

    /* redis_url_find_credentials: the first part of a text that errorInfo must not show. */
    Text (*find_secret)(Text text, size_t limit);

    /* Tcl_MakeFileChannel: the standard channels need a driver. */
    Tcl_Channel (*make_file_channel)(ClientData handle, int mode);

    /* Commands make interpreters, which have all the commands. */
    Tcl_Interp *(*create_interp)(void); /* Tcl_CreateInterp */
    Tcl_Interp *(*create_bare)(void); /* the same, but for reading the environment under its lock */
    int (*initialise)(Tcl_Interp *interp); /* Tcl_Init */
    int (*make_safe)(Tcl_Interp *interp);  /* Tcl_MakeSafe */
} Hooks;

extern Hooks hooks;

#endif
