/* clang-format off */
#define RULES_OO(X) \

#define WORDING_OO(X) \

#define NEW_FAMILIES_OO(X) \

#define LACKING_OO(X)

/* clang-format on */
