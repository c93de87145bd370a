#!/bin/sh
# Debian's libsqlite3-tcl from four threads at once, which all write to one database.
set -eu
if echo 'catch {package require sqlite3} found; puts [set found]' | ./heddle | grep -q "can't find"; then
    echo "skipped: libsqlite3-tcl is missing"
    exit 77
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cat >"$scratch/job.tcl" <<'TCL'
package require sqlite3
sqlite3 db [file join [file dirname [info script]] shared.db]
db timeout 60000
db function square {apply {x {expr {$x * $x}}}}
db eval {PRAGMA synchronous = OFF}
set job [lindex $argv 0]
db transaction immediate {
    db eval {CREATE TABLE IF NOT EXISTS t (job, n, data)}
    for {set n 1} {$n <= 100} {incr n} {
        set data [binary format I $n]
        db eval {INSERT INTO t VALUES ($job, $n, $data)}
    }
}
set blob [db incrblob -readonly t data [db last_insert_rowid]]
fconfigure $blob -translation binary
set result [list [binary encode hex [read $blob]] [db eval {SELECT sum(square(n)) FROM t WHERE job = $job}]]
close $blob
db close
set result
TCL
# A report of strict mode would be a difference too.
for mode in report strict; do
    rm -f "$scratch/shared.db"
    # shellcheck disable=SC2046 # the names of the jobs
    HEDDLE_OWNERSHIP=$mode tools/examples/pool -j 4 "$scratch/job.tcl" $(seq 16) >"$scratch/actual" 2>&1
    seq 16 | sed 's/$/: 00000064 338350/' | diff - "$scratch/actual"
done
