#!/bin/sh
# usage: train.sh SHELL BENCH_FOLDER
# Runs the scripts from which gcc learns the library's busy paths. Never those of `unprofiled`,
# which show what code gains that nobody tuned for.
set -eu
shell=$1 bench=$2
for script in "$bench"/idioms.tcl "$bench"/scripts/*.tcl; do
    "$shell" "$script" >/dev/null
done
# These need tcllib and its kin. Without them the library is only a little slower.
for script in "$bench"/tcllib/*.tcl "$bench"/profiled/*.tcl; do
    "$shell" "$script" >/dev/null 2>&1 || true
done
