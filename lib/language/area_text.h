/* clang-format off */
#define RULES_TEXT(X) \

#define WORDING_TEXT(X) \

#define NEW_FAMILIES_TEXT(X) \

#define LACKING_TEXT(X)

/* clang-format on */
