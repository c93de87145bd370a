/* clang-format off */
#define RULES_DATA(X) \

#define WORDING_DATA(X) \

#define NEW_FAMILIES_DATA(X) \

#define LACKING_DATA(X)

/* clang-format on */
