/* clang-format off */
#define RULES_CONTROL(X) \

#define WORDING_CONTROL(X) \

#define NEW_FAMILIES_CONTROL(X) \
    X(build_info, "::tcl") \

#define LACKING_CONTROL(X)

/* clang-format on */
