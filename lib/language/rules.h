/* The rules that Tcl 9 follows and Tcl 8.6 does not. Search for RULE_NAME to see where one acts. */
#ifndef HEDDLE_LANGUAGE_RULES_H
#define HEDDLE_LANGUAGE_RULES_H

/* clang-format off */
#define RULES(X) \
    /* Numbers, expressions and strings */ \
    X(DECIMAL_ZEROS, "A leading zero does not make a numeral octal, and 0d makes it decimal.") \
    X(SHORTEST_DOUBLES, "A double is written with the fewest digits, whatever tcl_precision is.") \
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
    X(COMPUTED_REPLACEMENTS, "`regsub` has the option -command.") \
    /* Lists and variables */ \
    X(WIDE_INDICES, "An index has integers of any size, and a count or a stride those of 64 bits.") \
    X(SERIES, "`lseq` makes lists that may be too long to print, which C commands are not given.") \
    X(END_IN_FULL, "The index end cannot be abbreviated.") \
    X(INDICES_IN_ERRORS, "An error about an index that is out of range shows that index.") \
    X(NUL_SORTS_FIRST, "lsort and lsearch put NUL before all other characters, not after ASCII.") \
    X(SEARCH_STRIDES, "lsearch has the option -stride.") \
    X(INLINE_SUBINDICES, "lsearch -inline -subindices gives the key, also without -all.") \
    X(NO_GLOBAL_FALLBACK, "A variable's relative name is not looked up in the global namespace too.") \
    X(LINKED_ELEMENT_TRACES, "Using a link to an element runs the array's traces, and gives traces the index.") \
    X(NO_LETTER_TRACES, "trace has no subcommands variable, vdelete and vinfo.") \
    X(INTEGER_LEVELS, "A word is a level if it is any integer or starts with #, and no level wraps.") \
    X(PATHS_OUTLAST_DELETION, "A namespace stays on others' paths while its members are being deleted.") \
    /* Control, interpreters, packages and the clock */ \
    X(OLDER_INTERFACE, "C code, and the index of an extension, are told the version of the C interface.") \
    X(OWN_LIBRARY, "The script library has more procedures, and Tcl 9's packages are preferred.") \
    X(ALWAYS_THREADED, "There is no tcl_platform(threaded).") \
    X(PACKAGE_FILES, "The files that a package sources are noted, for `package files`.") \
    X(UNLISTED_SLAVES, "`interp slaves` works, but no message offers it.") \
    X(FRAME_WITHOUT_SCRIPT, "A command that no script has called is at level 1 of `info frame`.") \
    X(REPEATED_OPTIONS, "A key that is repeated in `return -options` acts each time.") \
    X(TIMERATE_FORESIGHT, "`timerate` stops early when each run takes much longer than the last.") \
    X(CLOCK_ARGUMENTS, "`clock` takes now, weekdays and -validate, no option twice, and a narrower range.") \
    X(CLOCK_GROUPS, "Formats have %EJ, %Ej and %Es, and a scan may leave out a zone or add spaces.") \
    X(CLOCK_SCAN_FIELDS, "Each field of a scan takes effect on its own, and is checked unless -validate is off.") \
    X(CLOCK_FREE_FORM, "A free-form date has more ISO 8601 forms and offsets, and its weekday is found last.") \
    X(CLOCK_BRITISH_CHANGE, "The Gregorian calendar starts in 1752 in every locale.") \
    /* TclOO */ \
    X(LOWER_CASE_PACKAGES, "The packages tcl, tcl::oo and tcl::zlib are provided, and zlib is not.") \
    X(OO_1_3, "TclOO is version 1.3, with its further classes, definitions, helpers and options.") \
    X(CLASS_DELEGATES, "A class is made with a delegate, which has its class methods.") \
    X(EVAL_IS_METHOD, "The script of an object's eval method can use self and its kin.") \
    X(DISTINCT_MIXINS, "A class cannot be named twice in one list of mixins.") \
    X(FRESH_OBJECT_NAMESPACE, "createWithNamespace refuses a namespace that exists.") \
    X(LINGERING_OBJECTS, "A deleted object keeps its name while its namespace is being emptied.") \
    /* Files */ \
    X(PLAIN_TILDE, "A tilde in a file name is an ordinary character.") \
    X(HOST_ROOTS, "A file name that starts with //host has that for its root.") \
    X(ZIP_VOLUME, "//zipfs:/ is a volume even while nothing is mounted.") \
    X(QUIET_GLOB, "It is no error if `glob` finds nothing.") \
    X(OCTAL_PERMISSIONS, "A file's permissions are written with 0o.") \
    X(EXACT_PREFIX, "`load` first tries a prefix in the case that it is given, and guesses one past \"tcl9\".") \
    /* Channels, encodings and processes */ \
    X(ENCODING_PROFILES, "Bytes and characters that cannot be converted are errors, unless a profile says otherwise.") \
    X(UNICODE_ENCODINGS, "It has UTF-16, UTF-32, UCS-2, CESU-8 and a few more tables, and lacks identity.") \
    X(BINARY_IS_LATIN1, "A binary channel's encoding is iso8859-1, and fcopy copies characters.") \
    X(INPUT_EOFCHAR, "-eofchar is one character, and only for input.") \
    X(NO_NONEWLINE_WORD, "puts and read do not take a last word nonewline.") \
    X(WIDE_CHANNEL_SIZES, "The sizes that read and -buffersize take may pass 32 bits.") \
    X(DRIVER_OPTIONS, "Files have -stat, terminals -closemode, -inputmode and -winsize, and sockets -keepalive and -nodelay.") \
    X(SERVER_OPTIONS, "socket -server takes -backlog, -reuseaddr and -reuseport.") \
    X(REFLECTED_TRUNCATE, "A reflected channel may have the method truncate, and be open in neither direction.") \
    X(DISTINCT_ACCESS_MODES, "open refuses access modes that are repeated or contradict each other, with an error code.") \
    X(EXEC_ENCODING, "exec takes -encoding.") \
    X(UTF8_SCRIPTS, "A script file with no byte-order mark or named encoding is UTF-8, and nothing else.") \
    X(SOURCE_NOPKG, "source takes -nopkg.") \
    X(LISTED_CHILDREN, "Child processes are kept in a table, for tcl::process.") \
    X(CHECKED_GZIP_HEADERS, "A gzip header's texts must be short and in Latin-1.")
/* clang-format on */

#endif
