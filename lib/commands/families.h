/*
 * The built-in commands, by family. lib/commands/NAME.c defines NAME_commands, unless the family
 * has a folder or says otherwise here. embed/builtins.c makes them members of their namespaces.
 */
#ifndef HEDDLE_COMMANDS_FAMILIES_H
#define HEDDLE_COMMANDS_FAMILIES_H

#include "interp/builtin.h"

/* The table's name, and the namespace that its commands are in. */
/* clang-format off */
#define FAMILIES(X) \
    X(array, "::") \
    X(bgerror, "::tcl") \
    X(binary, "::") \
    X(blueprint, "::heddle") \
    X(census, "::heddle") \
    X(channel, "::") \
    X(clock, "::") \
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
    X(thread, "::thread") \
    X(time, "::") \
    X(tpool, "::tpool") \
    X(trace, "::") \
    X(tsv, "::tsv") \
    X(variable, "::") \
    X(zlib, "::") \
    X(zlib_pkgconfig, "::zlib")
/* clang-format on */

#define X(name, namespace) extern const Builtin name##_commands[];
FAMILIES(X)
#undef X

#endif
