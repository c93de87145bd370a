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
"$shell" "$bench"/limited.tcl -rounds 1 "$bench"/scripts/coroutines.tcl "$bench"/scripts/errors.tcl >/dev/null
# These need tcllib and its kin. Without them the library is only a little slower.
for script in "$bench"/tcllib/*.tcl "$bench"/profiled/*.tcl; do
    "$shell" "$script" >/dev/null 2>&1 || true
done
"$shell" "$bench"/service.tcl rollback >/dev/null 2>&1 || true

# gcc leaves a function that ran once in each process among those that never ran, where starting up would
# touch half a megabyte of pages. With the counts doubled, it goes with the busy ones.
if "${GCOV_TOOL:-gcov-tool}" rewrite --scale 2 --output doubled lib >/dev/null 2>&1; then
    cp -R doubled/. lib
fi
rm -rf doubled
