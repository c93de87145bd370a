#!/bin/sh
# The example host, with tcllib, on the JSON files of iso-codes: it must print what tclsh8.6 does.
set -eu
srcdir=${srcdir:-.}
job=$srcdir/tools/examples/summarise.tcl
data=/usr/share/iso-codes/json
pool=tools/examples/pool

skip() { echo "skipped: $1 is missing"; exit 77; }
[ -d $data ] || skip iso-codes
command -v tclsh8.6 >/dev/null || skip tclsh8.6
echo 'exit [catch {package require json}]' | tclsh8.6 || skip tcllib

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
printf '{"3166-1": [{"name": "Aruba"}, oops' >"$scratch/malformed.json"
cat >"$scratch/stock.tcl" <<'TCL'
fconfigure stdout -encoding utf-8
foreach path [lassign $argv job] {
    set argv [list $path]
    if {[catch {source -encoding utf-8 $job} result]} {puts stderr "$path: $result"} else {puts "$path: $result"}
}
TCL
set -- "$job" $data/iso_[13]*.json "$scratch/malformed.json" $data/iso_[46]*.json $data/schema-*.json
tclsh8.6 "$scratch/stock.tcl" "$@" >"$scratch/expected" 2>"$scratch/expected-error"

status=0
$pool -j 4 "$@" >"$scratch/actual" 2>"$scratch/error" || status=$?
cat "$scratch/actual" "$scratch/error"
[ $status = 1 ]
[ "$(wc -l <"$scratch/actual")" = $(($# - 2)) ]
diff "$scratch/expected" "$scratch/actual"

# The malformed file gives stock's message, and a trace that leads back to the job.
[ "$(head -n 1 "$scratch/error")" = "$(head -n 1 "$scratch/expected-error")" ]
grep -q '(procedure "summarise" line' "$scratch/error"
grep -q 'summarise.tcl" line' "$scratch/error"

# A job cannot end the host.
echo 'exit 0' >"$scratch/exit.tcl"
if $pool "$scratch/exit.tcl" a b 2>"$scratch/error"; then exit 1; fi
[ "$(grep -c 'invalid command name "exit"' "$scratch/error")" = 2 ]
