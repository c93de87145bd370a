/*
 * The versions of the language. Each interpreter speaks one, and all that differs between them is
 * listed in this folder:
 *
 *   rules.h     behaviour, which the code that it concerns asks about by name
 *   commands.h  the commands that Tcl 9 adds, replaces and lacks
 *   wording.h   messages, error codes and usages that it spells in another way
 *
 * Values belong to no version. The C interface is Tcl 8.6's in both.
 */
#ifndef HEDDLE_LANGUAGE_LANGUAGE_H
#define HEDDLE_LANGUAGE_LANGUAGE_H

#include <tcl.h>

#include "base/state.h"
#include "language/rules.h"

typedef enum LanguageRule {
#define X(name, description) RULE_##name,
    RULES(X)
#undef X
} LanguageRule;

/* The process's, by HEDDLE_TCL; and that variable's value if it names none, or else NULL. */
Language language_default(void);
const char *language_bad_default(void);

/* That of "8", "8.6", "9" or "9.0"; or LANGUAGE_NONE. */
Language language_named(const char *name);

/* Such as "8.6" and "8.6.13". */
const char *language_version(Language language);
const char *language_patch_level(Language language);

/* The running interpreter's; and outside any evaluation, the process's. */
static inline Language language_current(void)
{
    Language language = thread_state()->language;
    return likely(language != LANGUAGE_NONE) ? language : language_default();
}

/* Makes another the current one, and returns what to call this with afterwards. */
static inline Language language_switch(Language language)
{
    Language former = thread_state()->language;
    thread_state()->language = language;
    return former;
}

static inline void language_switch_back(const Language *former)
{
    thread_state()->language = *former;
}

/* The same until the end of the block. */
#define LANGUAGE_SCOPE(language)                                                            \
    __attribute__((cleanup(language_switch_back), unused)) const Language former_language = \
        language_switch(language)

static inline bool language_has(Language language, LanguageRule rule UNUSED)
{
    return unlikely(language == LANGUAGE_9);
}

/* For code that has no interpreter at hand. Other code asks interp_follows (thread/ownership.h). */
static inline bool language_follows(LanguageRule rule)
{
    return language_has(language_current(), rule);
}

/* How a language spells a text of Tcl 8.6's that wording.h may have. NULL stays NULL. */
__attribute__((format_arg(2))) const char *language_reword(Language language, const char *text);

#endif
