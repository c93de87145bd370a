/* clang-format off */
#define RULES_OO(X) \
    X(LOWER_CASE_PACKAGES, "The packages tcl, tcl::oo and tcl::zlib are provided, and zlib is not.") \
    X(OO_1_3, "TclOO is version 1.3, with its further classes, definitions, helpers and options.") \
    X(CLASS_DELEGATES, "A class is made with a delegate, which has its class methods.") \
    X(EVAL_IS_METHOD, "The script of an object's eval method can use self and its kin.") \
    X(DISTINCT_MIXINS, "A class cannot be named twice in one list of mixins.") \
    X(FRESH_OBJECT_NAMESPACE, "createWithNamespace refuses a namespace that exists.") \
    X(LINGERING_OBJECTS, "A deleted object keeps its name while its namespace is being emptied.") \

#define WORDING_OO(X) \

#define NEW_FAMILIES_OO(X) \
    X(link, "::tcl") \

#define LACKING_OO(X)

/* clang-format on */
