#!/bin/sh
# The library exports what the lists of functions name, and nothing else, so that no function escapes
# the test that walks those lists. Each has a version.
set -eu
srcdir=${srcdir:-.}
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library was not built"; exit 77; }
listed=$(awk -F', ' '/^TCL[A-Z]*_FUNCTION/ { print $3 }' "$srcdir"/include/*Functions.h "$srcdir/lib/abi/private/functions.h")
exported=$(nm -D --defined-only --without-symbol-versions .libs/libheddle.so | awk '$2 ~ /^[B-Z]$/ && $3 !~ /^_/ { print $3 }')
echo "$exported" | grep -qx Tcl_CreateInterp
if echo "$exported" | grep -vxF "$listed"; then
    echo "these are exported, but in no list"
    exit 1
fi
if echo "$listed" | grep -vxF "$exported"; then
    echo "these are listed, but not exported"
    exit 1
fi
if nm -D --defined-only .libs/libheddle.so | grep ' T ' | grep -v '@@HEDDLE_'; then
    echo "these have no version"
    exit 1
fi
