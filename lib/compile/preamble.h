/*
 * A *preamble* is a run of a script's commands that only define things, with literal words: `proc`,
 * `variable` and `namespace export`, and a `namespace eval` of nothing but those. Hosts evaluate
 * large scripts of that kind in each new interpreter. So shared code has a table of each preamble,
 * from which its procedures can be made when they are first wanted (vm/preamble.h). The commands
 * are compiled as well, for wherever a script could tell the difference.
 */
#ifndef HEDDLE_COMPILE_PREAMBLE_H
#define HEDDLE_COMPILE_PREAMBLE_H

#include "base/keyed_hash.h"
#include "syntax/script.h"

/* A literal word, by its place in the source. */
typedef struct Spelled {
    uint32_t offset, length : 30;
    uint32_t kind : 2; /* a PieceKind */
} Spelled;

typedef enum __attribute__((packed)) DefinitionKind {
    DEFINES_PROCEDURE,
    DECLARES_VARIABLE,
    SETS_VARIABLE,
    EXPORTS_PATTERN,
} DefinitionKind;

/* Positions count from one, and zero is none. */
typedef struct Definition {
    DefinitionKind kind;
    uint16_t home;
    uint32_t rank;                       /* among the procedures of its home */
    uint32_t earlier, earlier_in_bucket; /* the positions of other procedures */
    Spelled name, parameters;
    Spelled value; /* or body */
    Spelled command;
    int line;
} Definition;

/* A namespace, as the script names it. */
typedef struct DefinitionHome {
    Spelled path;      /* from the current one */
    bool is_evaluated; /* by `namespace eval`, which creates it */
    uint32_t procedure_count, last_procedure;
} DefinitionHome;

/* One block, with its arrays after it. */
typedef struct Preamble {
    uint32_t count, home_count, mask;
    uint32_t command_count;
    uint32_t setting_count;
    Definition *definitions;
    DefinitionHome *homes;
    uint32_t *settings; /* the positions of the definitions that are no procedures */
    uint32_t *buckets;
} Preamble;

static inline Text spelled_text(Text source, Spelled word)
{
    return (Text){source.bytes + word.offset, word.length};
}

static inline uint32_t *preamble_bucket(const Preamble *preamble, size_t home, uint32_t hash)
{
    return &preamble->buckets[(hash + home * 0x9e3779b9) & preamble->mask];
}

#endif
