#!/bin/sh
# Sends heddle-httpd a million requests, of which one in a thousand runs away, and reloads a new
# version of the application every second. Fails if a good request is lost or memory grows.
# usage: httpd_soak.sh HEDDLE_HTTPD [REQUESTS]
set -eu
httpd=${1:?usage: httpd_soak.sh HEDDLE_HTTPD [REQUESTS]}
requests=${2:-1000000}
# shellcheck source=tests/bench/httpd_common.sh
. "$(dirname "$0")/httpd_common.sh"

publish() {
    {
        write_application "$1"
        echo "set version $1"
        cat <<'TCL'
proc handle {request} {
    switch [dict get $request path] {
        /loop {while 1 {catch {while 1 request}}}
        /wait {vwait forever}
        /grow {set page [request]; while 1 {catch {lappend pages [append page $page]}}}
        /recurse {handle $request}
        /exit {catch exit}
    }
    dict create body [request] headers [list version $::version]
}
TCL
    } >"$scratch/next.tcl"
    mv "$scratch/next.tcl" "$scratch/app.tcl"
}

version=0
publish $version
start_server "$httpd" --threads 4 --time-limit 250 --memory-limit 8
start=$(date +%s)
{
    wrk -t 1 -c 16 -d $((60 + requests / 1000)) --timeout 60 -s "$bench/httpd_soak.lua" "$url" -- "$requests" ||
        : >"$scratch/failed"
    : >"$scratch/ended"
} &
until [ -e "$scratch/ended" ]; do
    sleep 1 & # which the next two lines overlap
    publish $((version += 1))
    ps -o rss= -p "$server" >>"$scratch/memory"
    wait $!
    kill -HUP "$server"
done
stop_server
echo "$(grep -c 'Z reloaded' "$scratch/log") reloads in $(($(date +%s) - start)) s"

# The first fifth is for warming up.
awk '{kib[NR] = $1}
    END {
        for (i = 1; i <= NR; i++) {
            fifth = int((i - 1) * 5 / NR)
            sum[fifth] += kib[i] / 1024
            count[fifth]++
        }
        if (NR < 5) {
            print "too short a run to tell whether memory is flat"
            exit 1
        }
        printf "mean resident MiB in each fifth of the run:"
        for (i = 0; i < 5; i++)
            printf " %.1f", sum[i] / count[i]
        print ""
        exit sum[4] / count[4] > 1.1 * sum[1] / count[1]
    }' "$scratch/memory"
! grep 'not reloaded' "$scratch/log" && [ ! -e "$scratch/failed" ]
