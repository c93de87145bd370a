/* clang-format off */
#define RULES_ZIPFS(X) \

#define WORDING_ZIPFS(X) \

#define NEW_FAMILIES_ZIPFS(X) \
    X(zipfs, "::") \

#define LACKING_ZIPFS(X)

/* clang-format on */
