#!/bin/sh
# Sends heddle-httpd a million requests that each write to SQLite in a transaction, of which one in a
# thousand runs away in the middle, and reloads a new version of the application every second. Fails
# if a good request is lost, if half a transaction is stored, or if memory or the threads grow.
# usage: httpd_soak.sh HEDDLE_HTTPD [REQUESTS]
# With SOAK_SHORT=1, runaways and reloads come more often, and growth is not judged.
set -eu
httpd=${1:?usage: httpd_soak.sh HEDDLE_HTTPD [REQUESTS]}
requests=${2:-1000000}
short=${SOAK_SHORT-}
# shellcheck source=tests/bench/httpd_common.sh
. "$(dirname "$0")/httpd_common.sh"

limit=1000 period=1000 pause=1 delay=0
[ -z "$short" ] || limit=2000 period=400 pause=0.25 delay=10

publish() {
    {
        write_application "$1"
        echo "set version $1; set database {$scratch/ledger.db}; set limit $limit"
        cat "$bench/httpd_soak.tcl"
    } >"$scratch/next.tcl"
    mv "$scratch/next.tcl" "$scratch/app.tcl"
}

version=0
publish $version
start_server "$httpd" --threads 8 --time-limit $limit --memory-limit 8
start=$(date +%s)
{
    wrk -t 1 -c 16 -d $((120 + requests / 200)) --timeout 60 -s "$bench/httpd_soak.lua" "$url" -- \
        "$requests" $period $delay || : >"$scratch/failed"
    : >"$scratch/ended"
} &
until [ -e "$scratch/ended" ]; do
    sleep $pause & # which the next two lines overlap
    publish $((version += 1))
    ps -o rss=,nlwp= -p "$server" >>"$scratch/usage"
    wait $!
    kill -HUP "$server"
done
stop_server
reloads=$(grep -c 'Z reloaded' "$scratch/log")
halfway=$(grep -c 'application: halfway' "$scratch/log")
echo "$reloads reloads in $(($(date +%s) - start)) s; $halfway runaways were stopped in mid-transaction"

# Another server reads what was stored: the whole transactions of good requests, and all others.
cat >"$scratch/app.tcl" <<TCL
package require sqlite3
proc handle {request} {
    sqlite3 db {$scratch/ledger.db}
    list body [db eval {
        SELECT count(*) FILTER (WHERE is_good), count(*) FILTER (WHERE NOT is_good) FROM
            (SELECT count(*) = 2 AND sum(amount) = 0 AND request % $period != 0 AS is_good
                FROM ledger GROUP BY request)
    }]
}
TCL
mv "$scratch/log" "$scratch/soak.log"
start_server "$httpd" --threads 1 --time-limit 600000
stored=$(curl -sf --noproxy 127.0.0.1 "$url")
stop_server
echo "${stored% *} whole transactions are stored, and ${stored#* } that should not be"

# The first fifth is for warming up.
[ -n "$short" ] || awk '{kib[NR] = $1; threads[NR] = $2}
    END {
        for (i = 1; i <= NR; i++) {
            fifth = int((i - 1) * 5 / NR)
            memory[fifth] += kib[i] / 1024
            running[fifth] += threads[i]
            count[fifth]++
        }
        if (NR < 5) {
            print "too short a run to tell whether memory is flat"
            exit 1
        }
        printf "mean resident MiB (and threads) in each fifth of the run:"
        for (i = 0; i < 5; i++)
            printf " %.1f (%.0f)", memory[i] /= count[i], running[i] /= count[i]
        print ""
        exit memory[4] > 1.1 * memory[1] || running[4] > running[1] + 4
    }' "$scratch/usage"
if grep -E 'not reloaded|for GET /$|for GET /,' "$scratch/soak.log"; then exit 1; fi
[ ! -e "$scratch/failed" ]
[ "$stored" = "$((requests - requests / period)) 0" ]
# On a busy machine, one may reach its deadline before its transaction.
[ $((2 * halfway)) -gt $((requests / period)) ]
