/* The commands of the packages that are built in, listed as commands/families.h does. */
#ifndef HEDDLE_PACKAGES_FAMILIES_H
#define HEDDLE_PACKAGES_FAMILIES_H

#include "interp/builtin.h"

/* clang-format off */
#define PACKAGE_FAMILIES(X) \
    X(clock, "::") \
    X(heddle_zipfs, "::heddle") \
    X(thread, "::thread") \
    X(tpool, "::tpool") \
    X(tsv, "::tsv") \
    X(zlib, "::")
/* clang-format on */

#define X(name, namespace) extern const Builtin name##_commands[];
PACKAGE_FAMILIES(X)
#undef X

#endif
