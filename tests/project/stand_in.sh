#!/bin/sh
# Once installed, Heddle runs a program that was linked against stock Tcl, and tclConfig.sh says how
# to build an extension.
set -eu
: "${srcdir:?}"
command -v tclsh8.6 >/dev/null || { echo "skipped: tclsh8.6 is missing"; exit 77; }
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library was not built"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
${MAKE:-make} -s install DESTDIR="$scratch" >/dev/null
folder=$(dirname "$(find "$scratch" -name tclConfig.sh)")

# shellcheck source=/dev/null
. "$folder/tclConfig.sh"
$CC -shared "$TCL_SHLIB_CFLAGS" -DUSE_TCL_STUBS -I"$scratch${TCL_INCLUDE_SPEC#-I}" "$srcdir/tests/project/extension.c" \
    "$scratch$TCL_STUB_LIB_PATH" -o "$scratch/libsample.so"

echo "load $scratch/libsample.so; puts [list [catch {package present heddle}] [square 10]]" >"$scratch/use.tcl"
[ "$(LD_LIBRARY_PATH=$folder tclsh8.6 "$scratch/use.tcl")" = "0 {14 2}" ]
