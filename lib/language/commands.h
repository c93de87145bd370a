/* How the commands of Tcl 9 differ from those of Tcl 8.6. embed/amendments.c applies this. */
#ifndef HEDDLE_LANGUAGE_COMMANDS_H
#define HEDDLE_LANGUAGE_COMMANDS_H

/* clang-format off */

/*
 * The tables NAME_commands, and their namespaces. A row takes the place of one with the same name.
 * In an ensemble's namespace, such as ::tcl::dict, it is a subcommand too.
 */
#define NEW_FAMILIES(X) \
    /* Numbers, expressions and strings */ \
    X(fpclassify, "::") \
    X(new_mathfunc, "::tcl::mathfunc") \
    X(new_mathop, "::tcl::mathop") \
    X(new_string, "::tcl::string") \
    /* Lists and variables */ \
    X(array_default, "::tcl::array") \
    X(array_for, "::tcl::array") \
    X(const, "::") \
    X(const_info, "::tcl::info") \
    X(dict_getdef, "::tcl::dict") \
    X(ledit, "::") \
    X(lseq, "::") \
    X(representation, "::tcl::unsupported") \
    /* Control, interpreters, packages and the clock */ \
    X(build_info, "::tcl") \
    X(extension_index, "::tcl") \
    X(injection, "::") \
    X(corotype, "::tcl::unsupported") \
    X(command_info, "::tcl::info") \
    X(vwait, "::") \
    X(clock_settings, "::tcl::unsupported::clock") \
    /* TclOO */ \
    X(link, "::tcl") \
    /* Files */ \
    X(file9, "::tcl::file") \
    /* Channels, encodings and processes */ \
    X(conversion, "::tcl::encoding") \
    X(isbinary, "::tcl::chan") \
    X(subprocess, "::tcl") \
    X(zlib_ensemble, "::") \
    /* Zip archives */ \
    X(zipfs, "::")

/* The commands and variables that it lacks: a namespace and a name. */
#define LACKING(X) \
    X("::tcl::string", "bytelength") \
    X("::", "tcl_precision") \
    X("::", "case")

/* clang-format on */

#endif
