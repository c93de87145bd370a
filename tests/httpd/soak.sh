#!/bin/sh
# A few seconds of the soak test: too few to judge memory by. The time limit allows for a slow build.
set -eu
skip() { echo "skipped: $1 is missing"; exit 77; }
[ -x heddle-httpd ] || skip libmicrohttpd
for tool in wrk curl; do command -v $tool >/dev/null || skip $tool; done
if echo 'catch {package require sqlite3} found; puts [set found]' | ./heddle | grep -q "can't find"; then
    skip libsqlite3-tcl
fi
SOAK_SHORT=1 exec sh "${srcdir:-.}/tests/bench/httpd_soak.sh" ./heddle-httpd 2800
