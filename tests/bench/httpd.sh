#!/bin/sh
# Requests a second with wrk on loopback: heddle-httpd, and the same server on stock Tcl with a
# fresh and with a reused interpreter. They take turns, and each figure is the median of three.
# usage: httpd.sh HEDDLE_HTTPD [SECONDS]
set -eu
httpd=${1:?usage: httpd.sh HEDDLE_HTTPD [SECONDS]}
seconds=${2:-3}
# shellcheck source=tests/bench/httpd_common.sh
. "$(dirname "$0")/httpd_common.sh"

{
    write_application ""
    echo 'proc handle {request} {dict create body [request]}'
} >"$scratch/app.tcl"

for file in "$bench"/../../tools/httpd/*.c; do
    case ${file##*/} in interpreters.c | stacks.c) ;; *) cp "$file" "$scratch" ;; esac
done
# shellcheck disable=SC2046 # lists of words
${CC:-cc} -O2 -D_GNU_SOURCE -DPACKAGE_VERSION='"stock"' -I"$bench/../../tools/httpd" -o "$scratch/stock" \
    "$scratch"/*.c "$bench/httpd_stock.c" $(pkg-config --cflags --libs tcl8.6 libmicrohttpd) -pthread

measure() {
    name=$1
    shift
    start_server "$@" --threads 2
    wrk -t 1 -c 8 -d 1 "$url" >/dev/null # for each thread to load or compile what it keeps
    wrk -t 1 -c 8 -d "$seconds" --timeout 30 "$url" >"$scratch/report"
    stop_server
    if grep -E 'Non-2xx|Socket errors' "$scratch/report"; then
        exit 1
    fi
    awk '/^Requests.sec/ {print $2}' "$scratch/report" >>"$scratch/$name"
}

for _ in 1 2 3; do
    measure heddle-undone "$httpd"
    measure stock-reused env REUSE=1 "$scratch/stock"
    measure stock-fresh "$scratch/stock"
done

for name in heddle-undone stock-reused stock-fresh; do
    echo "$name" "$(sort -n "$scratch/$name" | tr '\n' ' ')"
done | awk '
    NR == 1 {heddle = $3}
    {printf "%-13s %6.0f requests/s (%.0f to %.0f)", $1, $3, $2, $4}
    {print NR == 1 ? "" : sprintf("; Heddle serves %.2f times as many", heddle / $3)}'
