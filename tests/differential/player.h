/*
 * The player makes generated calls of the C API, and writes a trace of all that a host can see. It
 * is built once against Heddle and once against stock Tcl, and compare.tcl compares the traces.
 *
 * A seed names a sequence of steps. Each step has random numbers of its own, so that a sequence
 * still makes sense with some steps left out. The steps work on a few *slots*, v0 and up, each of
 * which holds one reference to a value. Every slot that a step changed is described after it.
 */
#ifndef TESTS_DIFFERENTIAL_PLAYER_H
#define TESTS_DIFFERENTIAL_PLAYER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tcl.h>

#define UNUSED __attribute__((unused))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

/* Defines a step. Each sequence draws on only some of the files, so that their steps meet often. */
#define STEP(name)                                            \
    static void step_##name(void);                            \
    __attribute__((constructor)) static void add_##name(void) \
    {                                                         \
        add_step(__FILE__, #name, step_##name);               \
    }                                                         \
    static void step_##name(void)

void add_step(const char *file, const char *name, void (*play)(void));

/*
 * Each allowed difference from stock Tcl is a named rule, under which the steps hide it or avoid
 * it. docs/values.md gives the reasons. This is true unless the rule has been suspended, which is
 * how compare.tcl finds a rule that is no longer needed.
 */
bool allows(const char *rule);

extern Tcl_Interp *interp;

/* player.c: chance, and the slots. A function that chooses an argument also writes it down. */

enum { SLOTS = 5 };

int below(int limit);
bool one_in(int chances);
#define PICK(array) ((array)[below(COUNT_OF(array))])

Tcl_Obj *any_value(void);
Tcl_Obj *value_other_than(const Tcl_Obj *container);
Tcl_Obj *unshared_value(void); /* duplicated first if it is shared, as a host does it */
int some_values(Tcl_Obj *values[], int most, const Tcl_Obj *container);
Tcl_Obj *duplicate(Tcl_Obj *obj);
void keep(Tcl_Obj *obj); /* puts it into a slot, unless it is NULL */

/* arguments.c */

typedef struct Counted {
    const char *bytes;
    int length; /* may be -1 */
} Counted;

const char *any_string(void);
const char *one_of(const char *const strings[], int count);
#define ONE_OF(strings) one_of(strings, COUNT_OF(strings))
Counted any_counted(void);
int between(int low, int high);
Tcl_WideInt any_wide(void);
double any_double(void);
Tcl_Interp *interp_or_null(void);

/* trace.c */

void trace_open(void);
void trace_print(void);
size_t trace_mark(void);
char *
trace_take_from(size_t mark); /* removes what came after the mark, and gives it to the caller */

__attribute__((format(printf, 1, 2))) void note(const char *format, ...);
void note_bytes(const void *bytes, int length);
void note_value(Tcl_Obj *obj); /* leaves the value exactly as it is */

/* For what Tcl calls back. Events are written down at the end of the step. */
void event(const char *name, const char *subject);
void note_events(void);

/* What a call gave. */
void see_int(Tcl_WideInt number);
void see_bytes(const void *bytes, int length);
void see_string(const char *string);
void see_value(Tcl_Obj *obj);
bool see_code(Tcl_Interp *used, int code); /* shows and clears an error; true if there is none */

/* host_type.c: a value from a slot, or a new one of the host's own type, with a count of zero. */
Tcl_Obj *value_to_store(const Tcl_Obj *container);

#endif
