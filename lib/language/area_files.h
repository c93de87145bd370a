/* clang-format off */
#define RULES_FILES(X) \
    X(PLAIN_TILDE, "A tilde in a file name is an ordinary character.") \
    X(HOST_ROOTS, "A file name that starts with //host has that for its root.") \
    X(ZIP_VOLUME, "//zipfs:/ is a volume even while nothing is mounted.") \
    X(QUIET_GLOB, "It is no error if `glob` finds nothing.") \
    X(OCTAL_PERMISSIONS, "A file's permissions are written with 0o.") \
    X(EXACT_PREFIX, "`load` keeps the case of a prefix that it is given, and guesses one past \"tcl9\".") \

#define WORDING_FILES(X) \
    X("?-global? ?-lazy? ?--? fileName ?packageName? ?interp?", "?-global? ?-lazy? ?--? fileName ?prefix? ?interp?") \
    X("?-switch ...? fileName ?packageName? ?interp?", "?-switch ...? fileName ?prefix? ?interp?") \
    X("must specify either file name or package name", "must specify either file name or prefix") \
    X("package \"%s\" isn't loaded statically", "no library with prefix \"%s\" is loaded statically") \
    X("couldn't figure out package name for %s", "cannot figure out prefix for %s") \
    X("TCL OPERATION LOAD WHATPACKAGE", "TCL OPERATION LOAD WHATLIBRARY") \
    X("package \"%s\" is loaded statically and cannot be unloaded", \
      "library with prefix \"%s\" is loaded statically and cannot be unloaded") \

#define NEW_FAMILIES_FILES(X) \
    X(file9, "::tcl::file") \

#define LACKING_FILES(X)

/* clang-format on */
