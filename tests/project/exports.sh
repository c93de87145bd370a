#!/bin/sh
# The library exports only what the lists of functions name, so that no function escapes the test
# that walks those lists.
set -eu
srcdir=${srcdir:-.}
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library was not built"; exit 77; }
listed=$(awk -F', ' '/^TCL[A-Z]*_FUNCTION/ { print $3 }' "$srcdir"/include/*Functions.h)
exported=$(nm -D --defined-only --without-symbol-versions .libs/libheddle.so | awk '$2 ~ /^[B-Z]$/ && $3 !~ /^_/ { print $3 }')
echo "$exported" | grep -qx Tcl_CreateInterp
if echo "$exported" | grep -vxF "$listed"; then
    echo "these are exported, but in no list"
    exit 1
fi
