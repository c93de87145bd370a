#!/bin/sh
# Requests a second on an application of 5,000 procedures, with wrk on loopback: heddle-httpd, and
# the same server on stock Tcl with a fresh and with a reused interpreter.
# usage: httpd.sh HEDDLE_HTTPD [SECONDS]
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
seconds=${2:-5}
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT

awk 'BEGIN {
    for (i = 0; i < 5000; i++) {
        if (i % 50 == 0) print "namespace eval ::app" int(i / 50) " {variable limit 10}"
        print "proc ::app" int(i / 50) "::p" i " {text} {"
        print "    variable limit"
        print "    set kept {}"
        print "    foreach word [split $text /] {if {[string length $word] < $limit} {lappend kept $word." i "}}"
        print "    join $kept ,"
        print "}"
    }
    print "proc handle {request} {dict create body [app7::p370 [app0::p1 [dict get $request path]]]}"
}' >"$scratch/app.tcl"

for file in "$root"/tools/httpd/*.c; do
    [ "${file##*/}" = interpreters.c ] || cp "$file" "$scratch"
done
# shellcheck disable=SC2046 # lists of words
${CC:-cc} -O2 -D_GNU_SOURCE -DPACKAGE_VERSION='"stock"' -I"$root/tools/httpd" -o "$scratch/stock" "$scratch"/*.c \
    "$root/tests/bench/httpd_stock.c" $(pkg-config --cflags --libs tcl8.6 libmicrohttpd) -pthread

measure() {
    name=$1
    shift
    : >"$scratch/log"
    "$@" --port 0 --threads 2 "$scratch/app.tcl" 2>"$scratch/log" &
    server=$!
    until url=$(grep -o 'http://.*' "$scratch/log"); do
        kill -0 "$server"
        sleep 0.1
    done
    wrk -t 1 -c 8 -d "$seconds" "${url}a/b" |
        awk -v name="$name" '/Non-2xx/ {print} /^Requests.sec/ {printf "%-14s %10.0f requests/s\n", name, $2}'
    kill "$server"
    wait "$server"
    server=
}

measure heddle-fresh "$1"
measure stock-fresh "$scratch/stock"
measure stock-reused env REUSE=1 "$scratch/stock"
