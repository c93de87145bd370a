/*
 * The language's commands, by family. NAME.c in one of these folders defines NAME_commands.
 * embed/builtins.c makes them members of their namespaces.
 */
#ifndef HEDDLE_COMMANDS_FAMILIES_H
#define HEDDLE_COMMANDS_FAMILIES_H

#include "interp/builtin.h"

/* The table's name, and the namespace that its commands are in. */
/* clang-format off */
#define COMMAND_FAMILIES(X) \
    X(array, "::") \
    X(bgerror, "::tcl") \
    X(binary, "::") \
    X(threads, "::heddle") \
    X(channel, "::") \
    X(control, "::") \
    X(coroutine, "::") \
    X(dict, "::") \
    X(encoding, "::") \
    X(error, "::") \
    X(event, "::") \
    X(exec, "::") \
    X(file, "::") \
    X(format, "::") \
    X(glob, "::") \
    X(info, "::") \
    X(interp, "::") \
    X(list, "::") \
    X(load, "::") \
    X(lsearch, "::") \
    X(lsort, "::") \
    X(mathfunc, "::tcl::mathfunc") \
    X(mathop, "::tcl::mathop") \
    X(namespace, "::") \
    X(package, "::") \
    X(pkgconfig, "::tcl") \
    X(prefix, "::tcl") \
    X(proc, "::") \
    X(process, "::") \
    X(regexp, "::") \
    X(scan, "::") \
    X(socket, "::") \
    X(source, "::") \
    X(string, "::") \
    X(switch, "::") \
    X(time, "::") \
    X(trace, "::") \
    X(variable, "::") \
    X(zlib_pkgconfig, "::zlib")
/* clang-format on */

#define X(name, namespace) extern const Builtin name##_commands[];
COMMAND_FAMILIES(X)
#undef X

#endif
