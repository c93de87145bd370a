/* clang-format off */
#define RULES_DATA(X) \
    X(WIDE_INDICES, "An index has integers of any size, and a count or a stride those of 64 bits.") \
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

#define WORDING_DATA(X) \
    X("index \"%s\" cannot select an element from any list", "index \"%s\" out of range") \
    X("TCL VALUE INDEXOUTOFRANGE", "TCL VALUE INDEX OUTOFRANGE") \

#define NEW_FAMILIES_DATA(X) \
    X(array_default, "::tcl::array") \
    X(array_for, "::tcl::array") \
    X(const, "::") \
    X(const_info, "::tcl::info") \
    X(dict_getdef, "::tcl::dict") \
    X(ledit, "::") \
    X(lseq, "::") \
    X(representation, "::tcl::unsupported") \

#define LACKING_DATA(X)

/* clang-format on */
