/* clang-format off */
#define RULES_CHANNELS(X) \

#define WORDING_CHANNELS(X) \

#define NEW_FAMILIES_CHANNELS(X) \

#define LACKING_CHANNELS(X)

/* clang-format on */
