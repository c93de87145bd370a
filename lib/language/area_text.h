/* clang-format off */
#define RULES_TEXT(X) \
    X(DIGIT_SEPARATORS, "Underscores may stand between the digits of a numeral.") \
    X(EXACT_INTEGERS, "An integer that is too large for its use is refused rather than wrapped.") \
    X(WIDE_COUNTS, "A count or a length may have 64 bits.") \
    X(NUMBER_ERRORS, "An error about a number names the operand and its side, or says that it is a list.") \
    X(UNLIMITED_INTEGERS, "`string is integer` and `binary format` take integers of any size.") \
    X(TEXT_ORDER, "The operators lt, gt, le and ge compare strings.") \
    X(EXPRESSION_COMMENTS, "In an expression, # starts a comment that ends with the line.") \
    X(NESTED_NAME_BRACES, "Braces nest in ${name}, unless a backslash is before them.") \
    X(PLAIN_INDICES, "In $name(index), braces, quotes and opening parentheses need a backslash.") \
    X(LONE_SURROGATES, "In a script or a pattern, escapes of two surrogates are two characters.") \
    X(FIELD_SIZES, "In `format` and `scan` an integer has 32 bits, unless l, j, q, z, t, L or ll gives it more.") \
    X(FIELD_FORMS, "`format` has %a and %p, and # gives any integer but zero the prefix of its base.") \
    X(STRICT_BYTES, "A string with a character above U+00FF is refused where bytes are wanted.") \
    X(INFINITE_FLOATS, "`binary format` makes a number that is too large for a float infinite.") \
    X(TERMINATED_FIELDS, "`binary scan` has the type C, for text that ends at a NUL.") \
    X(DECODING_ERRORS, "`binary decode` gives the code point of a character that it refuses.") \
    X(DICT_CLASS, "`string is` has the class dict.") \
    X(COMPUTED_REPLACEMENTS, "`regsub` has the option -command.")

#define WORDING_TEXT(X) \
    X("couldn't compile regular expression pattern: ", "cannot compile regular expression pattern: ") \
    X("quantifier operand invalid", "invalid quantifier operand")

#define NEW_FAMILIES_TEXT(X) \
    X(fpclassify, "::") \
    X(new_mathfunc, "::tcl::mathfunc") \
    X(new_mathop, "::tcl::mathop") \
    X(new_string, "::tcl::string")

#define LACKING_TEXT(X) \
    X("::tcl::string", "bytelength")

/* clang-format on */
