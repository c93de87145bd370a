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

/* What a thread was doing when it found that it is observed. */
typedef enum Moment {
    MOMENT_INSTRUCTION, /* running its innermost code */
    MOMENT_COMMAND,     /* running the command that its innermost code calls */
    MOMENT_ENTRY,       /* about to start its innermost code, for a command of the code before */
    MOMENT_UNKNOWN,     /* another thread is looking */
} Moment;

struct Activation;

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

    /* observer_attend. `command` is the name of one that was called from C, or NULL. */
    void (*observe)(Moment moment, Tcl_Obj *command);

    /* coverage_add_file, coverage_enter and coverage_count, while coverage is being measured. */
    void (*cover_file)(Tcl_Obj *path, Text script);
    void (*cover_code)(Tcl_Interp *interp, struct Activation *act);
    void (*cover_command)(const struct Activation *act, size_t number);

    /* Commands make interpreters, which have all the commands. */
    Tcl_Interp *(*create_interp)(void); /* Tcl_CreateInterp */
    Tcl_Interp *(*create_bare)(void); /* the same, but for reading the environment under its lock */
    int (*initialise)(Tcl_Interp *interp); /* Tcl_Init */
    int (*make_safe)(Tcl_Interp *interp);  /* Tcl_MakeSafe */
} Hooks;

extern Hooks hooks;

#endif
