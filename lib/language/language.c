#include "language/language.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "language/wording.h"

static const struct {
    const char *major, *version, *patch_level;
} versions[] = {
    [LANGUAGE_8] = {"8", TCL_VERSION, TCL_PATCH_LEVEL},
    [LANGUAGE_9] = {"9", "9.0", "9.0.4"},
};

Language language_named(const char *name)
{
    for (size_t i = LANGUAGE_8; i < LANGUAGE_COUNT; i++)
        if (strcmp(name, versions[i].major) == 0 || strcmp(name, versions[i].version) == 0)
            return (Language)i;
    return LANGUAGE_NONE;
}

const char *language_version(Language language)
{
    return versions[language].version;
}

const char *language_patch_level(Language language)
{
    return versions[language].patch_level;
}

static _Atomic Language chosen;
static char bad_choice[32];

static void read_environment(void)
{
    const char *name = secure_getenv("HEDDLE_TCL");
    Language language = name && *name ? language_named(name) : LANGUAGE_8;
    if (language == LANGUAGE_NONE)
        (void)snprintf(bad_choice, sizeof bad_choice, "%s", name);
    chosen = language == LANGUAGE_NONE ? LANGUAGE_8 : language;
}

Language language_default(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (unlikely(chosen == LANGUAGE_NONE))
        pthread_once(&once, read_environment);
    return chosen;
}

const char *language_bad_default(void)
{
    language_default();
    return *bad_choice ? bad_choice : NULL;
}

const char *language_reword(Language language, const char *text)
{
#define X(old, new) {old, new},
    static const struct {
        const char *old, *new;
    } rows[] = {WORDING(X)};
#undef X
    for (size_t i = 0; language == LANGUAGE_9 && text && i < COUNT_OF(rows); i++)
        if (rows[i].old[0] == text[0] && strcmp(rows[i].old, text) == 0)
            return rows[i].new;
    return text;
}
