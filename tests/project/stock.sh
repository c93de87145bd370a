#!/bin/sh
# Runs the tests on stock Tcl 8.6, which proves their expected values.
set -eu
srcdir=${srcdir:-.}
if ! command -v tclsh8.6 >/dev/null || ! pkg-config --exists tcl8.6 cmocka; then
    echo "skipped: tclsh8.6, its headers or cmocka are missing"
    exit 77
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
status=0
for source in "$srcdir"/tests/api/*.c; do
    # One that needs Heddle throughout says so by including its header.
    if grep -q '^#include <heddle.h>' "$source"; then continue; fi
    # shellcheck disable=SC2046 # a list of flags
    $CC -w -D_GNU_SOURCE -DTCL_THREADS=1 -pthread "$source" -o "$scratch/test" $(pkg-config --cflags --libs tcl8.6 cmocka) -ltclstub8.6 -lm
    LC_ALL=C.UTF-8 "$scratch/test" || { echo "FAILED on stock Tcl: $source"; status=1; }
done
for file in "$srcdir"/tests/lang/*.test; do
    LC_ALL=C.UTF-8 tclsh8.6 "$file" || { echo "FAILED on stock Tcl: $file"; status=1; }
done
exit $status
