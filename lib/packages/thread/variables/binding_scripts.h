/*
 * The Lua scripts that work on a bound array. KEYS are the array's hash, its lock and the set of
 * names. ARGV has the array's name, the lock's token and lease, and then the script's arguments.
 * After them come pairs of a key's place among those arguments and, in hexadecimal, the foreign
 * field that it may name (packages/thread/redis/text.h); and last the number of such pairs.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_BINDING_SCRIPTS_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_BINDING_SCRIPTS_H

#include "packages/thread/redis/redis.h"

/* A script answers with one of these, and perhaps a value. */
typedef enum Verdict {
    VERDICT_DONE,
    VERDICT_LOCKED,
    VERDICT_EXPIRED,
    VERDICT_NO_ARRAY,
    VERDICT_NO_KEY,
    VERDICT_CONFLICT,
    VERDICT_FAILED, /* no script's: there is an error */
} Verdict;

/* Which of a script's arguments are keys of elements. */
typedef enum ScriptKeys { KEYS_NONE, KEYS_FIRST, KEYS_ALL, KEYS_OF_PAIRS } ScriptKeys;

typedef struct BindingScript {
    RedisRequest request;
    ScriptKeys keys;
    const char *text;
} BindingScript;

typedef struct BindingScripts {
    BindingScript queries[4]; /* by BindingQuery */
    BindingScript puts[3];    /* by BindingPut */
    BindingScript check, get, replace, remove, increment, append, move, unset, lock, unlock;
} BindingScripts;

extern const BindingScripts binding_scripts;

#endif
