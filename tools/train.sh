#!/bin/sh
# usage: train.sh BENCH_FOLDER SHELL HOST...     with the programs named from the current folder
# Runs the programs and scripts from which gcc learns the library's busy paths. Never those of `unprofiled`,
# which show what code gains that nobody tuned for.
set -eu
bench=$1 shell=./$2
shift 2
for host; do
    "./$host" >/dev/null
done
for script in "$bench"/idioms.tcl "$bench"/scripts/*.tcl; do
    "$shell" "$script" >/dev/null
done
# These need tcllib and its kin. Without them the library is only a little slower.
for script in "$bench"/tcllib/*.tcl "$bench"/profiled/*.tcl; do
    "$shell" "$script" >/dev/null 2>&1 || true
done
"$shell" "$bench"/service.tcl rollback >/dev/null 2>&1 || true
