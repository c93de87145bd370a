#!/bin/sh
# The example host that moves registries: all of its requests wait at once, and are then answered.
# shellcheck disable=SC3045 # every shell of Linux has ulimit -n
set -eu
srcdir=${srcdir:-.}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

limit=$(ulimit -Hn)
ulimit -Sn "$limit"
most=10000
# A sanitizer keeps a great deal for each coroutine.
if grep -q '^CFLAGS = .*-fsanitize' Makefile; then most=500; fi

# The server starts with a low limit on descriptors, which it must raise.
serve() {
    (
        ulimit -Sn 64
        timeout 150 tools/examples/event_server -n "$1" -r "$2" || echo "status $?" >&2
    ) 2>"$scratch/errors" |
        timeout 150 ./heddle "$srcdir/tools/examples/event_clients.tcl" | tee "$scratch/output"
    diff /dev/null "$scratch/errors"
    grep -q "^$1 requests are waiting" "$scratch/output"
    grep -qx "$1 answers are right" "$scratch/output"
}

shared=$((limit - 256 < most ? limit - 256 : most))
echo "In 64 registries:"
serve $shared 64
alone=$((shared / 4))
echo "In a registry each:"
serve $alone $alone
echo "In strict mode:"
(export HEDDLE_OWNERSHIP=strict && serve 50 8)

# A client that sends no number is told so, and one that hangs up is let go.
cat >"$scratch/faulty.tcl" <<'TCL'
set port [dict get [gets stdin] port]
close [socket 127.0.0.1 $port]
set channel [socket 127.0.0.1 $port]
puts $channel {[exit]}
flush $channel
puts [gets $channel]
TCL
(timeout 150 tools/examples/event_server -n 2 && touch "$scratch/ended") |
    ./heddle "$scratch/faulty.tcl" >"$scratch/output"
[ -f "$scratch/ended" ]
grep -qxF 'error: expected integer but got "[exit]"' "$scratch/output"
