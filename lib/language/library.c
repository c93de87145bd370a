#include "language/library.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char library_9[PATH_MAX];

static bool take_if_library(const char *folder)
{
    char catalogues[PATH_MAX];
    if (snprintf(catalogues, sizeof catalogues, "%s/msgs", folder) >= (int)sizeof catalogues ||
        access(catalogues, X_OK) != 0)
        return false;
    (void)snprintf(library_9, sizeof library_9, "%s", folder);
    return true;
}

static void find_library_9(void)
{
    static const char *const usual[] = {"/usr/local/lib/tcl9.0", "/usr/lib/tcl9.0",
                                        "/usr/share/tcl9.0", "/usr/share/tcltk/tcl9.0"};
    const char *named = secure_getenv("HEDDLE_TCL9_LIBRARY");
    bool is_named = named && *named;
    (void)snprintf(library_9, sizeof library_9, "%s", is_named ? named : HEDDLE_TCL_LIBRARY);
    for (size_t i = 0; !is_named && i < COUNT_OF(usual); i++)
        if (take_if_library(usual[i]))
            return;
}

const char *language_library(Language language)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!language_has(language, RULE_OWN_LIBRARY))
        return HEDDLE_TCL_LIBRARY;
    pthread_once(&once, find_library_9);
    return library_9;
}
