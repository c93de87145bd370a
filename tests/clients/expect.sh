#!/bin/sh
# Expect drives child processes: in Heddle's shell, and in programs that were linked against stock Tcl.
set -eu
: "${srcdir:?}"
skip() { echo "skipped: $1 is missing"; exit 77; }
command -v tclsh8.6 >/dev/null || skip tclsh8.6
command -v expect >/dev/null || skip expect
[ -f .libs/libheddle.so ] || skip "the shared library"
tests=$srcdir/tests/clients/expect.tcl

# Stock Tcl proves the expected values. Its totals stay out of the log, as it skips Heddle's own test.
report=$(tclsh8.6 "$tests" </dev/null) || { echo "on stock Tcl: $report"; exit 1; }
./heddle "$tests" </dev/null

export LD_LIBRARY_PATH="$PWD/stand-in"
tclsh8.6 "$tests" </dev/null

# shellcheck disable=SC2016 # the dollar is the child's
expect -c '
    package present heddle
    spawn sh -c {echo ready; read word; echo "got $word"; exit 7}
    expect ready {send "this\r"} default {exit 1}
    expect "got this" {} default {exit 1}
    expect eof
    exit [expr {[lindex [wait] 3] != 7}]' -c 'exit 1' </dev/null

# Its own prompt reads a command of several lines.
printf 'puts [list {\n} answer=[expr {6 * 7}]]\n' | expect -i | grep answer=42
