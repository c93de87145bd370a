/* clang-format off */
#define RULES_FILES(X) \

#define WORDING_FILES(X) \
    X("name varName", "name ?varName?") \

#define NEW_FAMILIES_FILES(X) \

#define LACKING_FILES(X)

/* clang-format on */
