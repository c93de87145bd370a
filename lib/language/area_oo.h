/* clang-format off */
#define RULES_OO(X) \
    X(LOWER_CASE_PACKAGES, "The packages tcl, tcl::oo and tcl::zlib are provided, and zlib is not.") \
    X(OO_1_3, "TclOO is version 1.3, with its further classes, definitions, helpers and options.") \

#define WORDING_OO(X) \

#define NEW_FAMILIES_OO(X) \

#define LACKING_OO(X)

/* clang-format on */
