#!/bin/sh
# The private functions have stock Tcl's prototypes and slots, and each of its slots has one row.
set -eu
: "${srcdir:?}"
private=$(pkg-config --variable=includedir tcl8.6 2>/dev/null)/tcl-private || true
[ -f "$private/generic/tclOOInt.h" ] || { echo "skipped: the private headers of Tcl 8.6 are missing"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

compile() {
    # shellcheck disable=SC2046 # a list of flags
    $CC -DHAVE_UNISTD_H -DTCL_THREADS=1 $(pkg-config --cflags tcl8.6) -I"$private/generic" -I"$private/unix" \
        -include tclOOInt.h -I"$srcdir/lib" "$@" -x c -
}

# Declaring a function again is an error unless the types agree.
compile -fsyntax-only <<'C'
#undef TclObjInterpProc
#define TCL_FUNCTION(slot, type, name, parameters, attributes) type (name) parameters;
#include "abi/private/functions.h"
C

# Lines of a table, a slot and a function. Those of macOS and the last are empty on Linux, and some
# repeat a function under another name.
echo | compile -P -E | awk '
    /^typedef struct Tcl(Int|IntPlat|OOInt)Stubs \{/ { table = $3; slot = -1 }
    /^\}/ { table = "" }
    table && match($0, /\(\*(tcl|reserved)[A-Za-z0-9_]*\)/) {
        slot++
        name = "T" substr($0, RSTART + 3, RLENGTH - 4)
        sub(/_(unix)?$/, "", name)
        if (name ~ /^Tcl(BackgroundException|StaticPackage)$/) sub(/^Tcl/, "Tcl_", name)
        if (name ~ /^Tcl/ && name !~ /MacOSX|UnusedStubEntry/) print table, slot, name
    }' | sort >"$scratch/stock"
[ "$(wc -l <"$scratch/stock")" -gt 200 ]

sed -nE -e 's/^TCL_FUNCTION\(([0-9]+), [^,]*, (\w+),.*/TclIntStubs \1 \2/p' \
    -e 's/^(PRESENT|MISSING)\((\w+), ([0-9]+), (\w*[^_])_?\)$/\2 \3 \4/p' \
    "$srcdir/lib/abi/private/functions.h" "$srcdir/lib/abi/private/slots.h" | sort | diff "$scratch/stock" -
