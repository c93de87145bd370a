#!/bin/sh
# heddle-check on programs that were built for stock Tcl: it finds the fault of each faulty host, and
# none in tclsh8.6 with Debian's extensions.
set -eu
: "${srcdir:?}"
skip() { echo "skipped: $1 is missing"; exit 77; }
pkg-config --exists tcl8.6 || skip tcl8.6-dev
echo 'exit [catch {package require sqlite3; package require tdom}]' | tclsh8.6 || skip "tclsh8.6, libsqlite3-tcl or tdom"
[ -f .libs/libheddle.so ] || skip "the shared library"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# shellcheck disable=SC2046 # a list of flags
$CC -g -D_GNU_SOURCE -pthread "$srcdir/tests/clients/faulty.c" -o "$scratch/faulty" $(pkg-config --cflags --libs tcl8.6)
readelf -d "$scratch/faulty" | grep -q 'NEEDED.*libtcl8.6.so'
FAULTY=$scratch/faulty ./heddle "$srcdir/tests/clients/check.test"

# Stock's header, too, makes calls of reference counts under TCL_MEM_DEBUG.
# shellcheck disable=SC2046 # a list of flags
$CC -D_GNU_SOURCE -DTCL_MEM_DEBUG -pthread "$srcdir/tests/checker/values.c" -o "$scratch/values" $(pkg-config --cflags --libs tcl8.6)
./heddle-check "$scratch/values" counted 2>&1 | grep 'x Tcl_DbIncrRefCount misused'

cat >"$scratch/threads.tcl" <<'TCL'
package require Thread
foreach thread [lmap - {1 2 3 4} {thread::create -joinable {
    package require sqlite3
    package require tdom
    sqlite3 db :memory:
    for {set i 0} {$i < 100} {incr i} {
        dom parse [db onecolumn {SELECT '<a n="' || $i || '"/>'}] document
        tsv::incr total n [$document selectNodes string(/a/@n)]
    }
}}] {thread::join $thread}
exit [expr {[tsv::get total n] != 4 * 4950}]
TCL
for script in "$srcdir/tests/clients/sqlite.test" "$srcdir/tests/clients/tdom.test" "$scratch/threads.tcl"; do
    ./heddle-check --json tclsh8.6 "$script" | tee "$scratch/findings"
    grep -q '^{"violations": 0, "notes": 0, "processes": 1, "status": 0,' "$scratch/findings"
done
