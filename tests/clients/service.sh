#!/bin/sh
# The example host service.c, with its sample application and with one that tries each of its steps.
set -eu
bank=$(cd "${srcdir:-.}" && pwd)/tools/examples/bank.tcl
service=$PWD/tools/examples/service
if echo 'catch {package require sqlite3} found; puts [set found]' | ./heddle | grep -q "can't find"; then
    echo "skipped: libsqlite3-tcl is missing"
    exit 77
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# No half of a transfer is stored, however it is stopped, and the connection goes on.
cat >expected <<'END'
pay ada bob 30: paid
pay ada eve 5: failed: there is no account "eve"
grow: failed: memory limit exceeded
query: failed: time limit exceeded
pay bob ada 1: paid
balances: ada 71 bob 129
END
sed 's/:.*//' expected | "$service" -j 1 "$bank" 2>&1 | diff expected -

# Several threads, and reloads among their requests.
for _ in 1 2 3 4; do printf 'pay bob ada 2\npay bob ada 3\nreload\n'; done | "$service" "$bank" >actual
[ "$(grep -c ': paid$' actual)" = 8 ]
[ "$(echo balances | "$service" "$bank")" = "balances: ada 91 bob 109" ]

cat >app.tcl <<'END'
set version 1
proc connect {} {set ::kept [open app.tcl]; puts "connect $::version"; flush stdout}
proc disconnect {} {puts "disconnect $::version"; flush stdout}
proc handle {request} {eval $request}
proc publish {line} {set file [open app.tcl a]; puts $file $line; close $file}
END
"$service" -j 1 app.tcl >actual 2>errors <<'END'
incr ::version
incr ::version
exit
close $::kept
publish {set version 5}
reload
publish {error broken}
reload
set ::version
END
sed -i 's, $,,' actual
diff - actual <<'END'
connect 1
incr ::version: 2
incr ::version: 2
exit: failed: invalid command name "exit"
close $::kept:
disconnect 1
connect 1
publish {set version 5}:
disconnect 1
connect 5
publish {error broken}:
set ::version: 5
disconnect 5
END
[ "$(cut -d : -f 2 errors | xargs)" = "cannot roll back cannot load" ]
if "$service" app.tcl </dev/null; then exit 1; fi
