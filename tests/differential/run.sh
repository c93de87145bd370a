#!/bin/sh
# Makes the same generated calls on Heddle and on stock Tcl 8.6, and compares what a host can see.
# Run it in the build directory. Without arguments it makes the short run.
#
#     run.sh [FIRST-SEED COUNT]
set -eu
here=$(dirname "$0")
if ! command -v tclsh8.6 >/dev/null || ! pkg-config --exists tcl8.6; then
    echo "skipped: tclsh8.6 or its headers are missing"
    exit 77
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Both players are built by one compiler, and so evaluate a call's arguments in one order.
# shellcheck disable=SC2046 # a list of flags
${CC:-cc} -w -D_GNU_SOURCE "$here"/*.c -o "$scratch/player" $(pkg-config --cflags --libs tcl8.6)
tclsh8.6 "$here/compare.tcl" "$scratch/player" tests/differential/player "$@"
