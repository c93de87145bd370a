#!/bin/sh
# usage: train.sh BENCH_FOLDER SHELL HOST...     with the programs named from the current folder
# Runs the programs and scripts from which gcc learns the library's busy paths. Never those of `unprofiled`,
# which show what code gains that nobody tuned for.
set -eu
bench=$1 shell=./$2
shift 2

# Notes the functions that have run so far. Without a gcov that suits the compiler there are none, which does no harm.
note_functions() {
    find lib -name '*.gcda' | sort | xargs gcov --no-output --function-summaries 2>/dev/null |
        awk -F"'" '/^Function / { name = $2; getline; if (!/:0\.00%/) print name }' >>functions.new
}

: >functions.new
"$shell" "$bench"/scripts/calls.tcl >/dev/null
note_functions
for script in "$bench"/scripts/*.tcl; do
    "$shell" "$script" >/dev/null
done
note_functions
# These need tcllib and its kin. Without them the library is only a little slower.
for script in "$bench"/tcllib/*.tcl "$bench"/profiled/*.tcl; do
    "$shell" "$script" >/dev/null 2>&1 || true
done
note_functions
"$shell" "$bench"/service.tcl rollback >/dev/null 2>&1 || true
"$shell" "$bench"/idioms.tcl >/dev/null
"$shell" "$bench"/limited.tcl -rounds 1 "$bench"/scripts/coroutines.tcl "$bench"/scripts/errors.tcl >/dev/null
for host; do
    "./$host" >/dev/null
done

# The linker lays those functions side by side, the most widely used first, so that a program touches few pages.
# What is in no function's own section, such as the C library's start-up code, goes with them.
awk 'BEGIN { print "SECTIONS { .text.common : { *(.text)"; split("hot. startup. unlikely.", kinds); kinds[4] = "" }
    !seen[$0]++ {
        for (i = 1; i <= 4; i++) printf "%s .text.%s%s .text.%s%s.*", i == 1 ? "*(" : "", kinds[i], $0, kinds[i], $0
        print ")"
    }
    END { print "} } INSERT BEFORE .text;" }' functions.new >order.ld
rm functions.new

# gcc leaves a function that ran once in each process among those that never ran, and starting up would then touch
# half a megabyte more. So each file's summary is made to say that all was one run. It follows a header of 3 or 4 words.
# shellcheck disable=SC2016 # the dollars are Tcl's
find lib -name '*.gcda' | GCOV_PREFIX=discarded "$shell" -e '
    foreach name [split [read -nonewline stdin] \n] {
        set file [open $name r+b]
        binary scan [read $file 20] nu* words
        set summary [lsearch -exact -integer -start 3 $words 0xa1000000]
        if {$summary >= 0} {
            seek $file [expr {4 * ($summary + 2)}]
            puts -nonewline $file [binary format n 1]
        }
        close $file
    }'
rm -rf discarded
