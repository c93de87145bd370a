/*
 * Ensembles: commands that pass their call on to the one that their subcommand names.
 *
 * A built-in ensemble is only a static table (interp/builtin.h) until a script could tell the
 * difference. It is then promoted to a real one, which maps each name to ::tcl::NAME::name.
 */
#ifndef HEDDLE_VM_ENSEMBLE_H
#define HEDDLE_VM_ENSEMBLE_H

#include "interp/command.h"

typedef enum EnsembleOption {
    ENSEMBLE_MAP, /* a dictionary of commands' first words; the rest are lists */
    ENSEMBLE_PARAMETERS,
    ENSEMBLE_SUBCOMMANDS,
    ENSEMBLE_UNKNOWN,
    ENSEMBLE_OPTIONS
} EnsembleOption;

typedef struct Subcommand {
    Tcl_Obj *name;
    Tcl_Obj *target; /* a list that no script sees */
} Subcommand;

typedef struct Ensemble {
    NamespaceHook hook;
    Command *command;                   /* NULL once that is deleted */
    Namespace *ns;                      /* held */
    Tcl_Obj *options[ENSEMBLE_OPTIONS]; /* NULL in place of an empty one */
    size_t parameter_count;
    bool takes_prefixes;
    const Builtin *rows; /* those that it was promoted from, or NULL */
    uint32_t holders;

    Subcommand *table; /* sorted; made from the options when a call needs it */
    size_t count;
    uint64_t stamp;   /* of the table; zero while there is none */
    uint32_t version; /* of the namespace, when the table was made */
} Ensemble;

/* Makes the command `name` in `home`, over `ns`. NULL if the interpreter is deleted. */
Ensemble *ensemble_new(Namespace *home, Text name, Namespace *ns, bool takes_prefixes);

/*
 * Turns the command of an ENSEMBLE row into a real ensemble, and leaves any other alone. It runs no
 * script and wakes no command, only ::tcl::NAME; code that has the subcommands in line stays valid.
 */
void ensemble_promote(Command *command);

/* The ensemble that a command is or imports, promoted if need be; or NULL. */
Ensemble *ensemble_of(Command *command);

/* Lets go of one of its `holders`. */
void ensemble_release(Ensemble *ensemble);

/* The value is NULL, or has been checked to be of the option's kind. */
void ensemble_set_option(Ensemble *ensemble, EnsembleOption option, Tcl_Obj *value);
void ensemble_set_prefixes(Ensemble *ensemble, bool takes_prefixes);

#endif
