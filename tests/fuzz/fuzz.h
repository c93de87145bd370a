/*
 * What the fuzz targets share. A target is a function of one input. It gets a new safe interpreter
 * with limits on time and memory, and uses the public API alone. It returns if all is well; a
 * property that does not hold aborts the process, as the sanitizers do.
 */
#ifndef HEDDLE_FUZZ_H
#define HEDDLE_FUZZ_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <heddle.h>

enum { FIELD_LIMIT = 8 };

typedef struct Input {
    const char *bytes; /* any bytes at all, with no NUL after them */
    int size;
    Tcl_Obj *whole;
    Tcl_Obj *fields[FIELD_LIMIT]; /* what tabs separate; those beyond `count` are empty */
    int count;
} Input;

typedef void TargetProc(Tcl_Interp *interp, const Input *input);

TargetProc fuzz_script, fuzz_expression, fuzz_list, fuzz_regexp, fuzz_format, fuzz_scan,
    fuzz_binary, fuzz_clock, fuzz_zoneinfo, fuzz_zip, fuzz_eval, fuzz_eval9;

typedef struct Target {
    const char *option;
    TargetProc *proc;
    bool takes_scripts;
} Target;

extern const Target *chosen_target;

void target_run(TargetProc *target, const void *bytes, size_t size);

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Another interpreter like the target's. It lasts until the input is done. */
Tcl_Interp *another_interp(void);
Tcl_Interp *another_interp_of(int major);

/* Whether an interpreter has met a limit during this input. No answer means anything after that. */
bool is_cut_short(void);

_Noreturn void property_failed(const char *file, int line, const char *property);
void require_same(const char *file, int line, const char *property, Tcl_Obj *a, Tcl_Obj *b);

#define REQUIRE(property) \
    ((property) || is_cut_short() ? (void)0 : property_failed(__FILE__, __LINE__, #property))

/* The same string, or NULL for both. */
#define REQUIRE_SAME(a, b) require_same(__FILE__, __LINE__, #a " is " #b, (a), (b))

/* All the values below are held until the input is done. */
Tcl_Obj *held(Tcl_Obj *value);
Tcl_Obj *word(const char *string);
Tcl_Obj *number(Tcl_WideInt value);

/* A new value with the same string and no other representation. */
Tcl_Obj *plain_copy(Tcl_Obj *value);

/* The interpreter's result if `code` is TCL_OK, or else NULL. */
Tcl_Obj *outcome(Tcl_Interp *interp, int code);

/* The outcome of a command: the words of `prefix`, then the arguments. NULL if one of those is. */
Tcl_Obj *call(Tcl_Interp *interp, const char *prefix, int count, Tcl_Obj *const arguments[]);

#define CALL(interp, prefix, ...)                                                \
    call(interp, prefix, sizeof((Tcl_Obj *[]){__VA_ARGS__}) / sizeof(Tcl_Obj *), \
         (Tcl_Obj *[]){__VA_ARGS__})

/* Whether the input is UTF-8 with no NUL and no surrogate, so that its pieces can be joined. */
bool is_clean_text(const Input *input);

bool input_mentions(const Input *input, const char *string);

/* Each token lies within the text, and its components within it. */
void require_sound_tokens(const Tcl_Parse *parse, const char *start, const char *end);

#endif
