#!/bin/sh
# What a host pays, beside stock Tcl: each row is a name, stock's cost, Heddle's, and their ratio.
# usage: embedding.sh PREFIX     where Heddle is installed
set -eu
here=$(dirname "$0")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

on_heddle() {
    ${CC:-cc} -O2 -DHEDDLE -pthread -I"$1/include/heddle" "$2" -L"$1/lib" -lheddle -o "$scratch/heddle"
    LD_LIBRARY_PATH=$1/lib "$scratch/heddle"
}

# shellcheck disable=SC2046 # a list of flags
${CC:-cc} -O2 "$here/embed.c" -o "$scratch/stock" $(pkg-config --cflags --libs tcl8.6)
{ "$scratch/stock"; tclsh8.6 "$here/threads.tcl"; } >"$scratch/theirs"
{ on_heddle "$1" "$here/embed.c"; LD_LIBRARY_PATH=$1/lib "$1/bin/heddle" "$here/threads.tcl"; } >"$scratch/ours"
paste "$scratch/theirs" "$scratch/ours" | awk '{ printf "| %s | %s | %s | %.1f |\n", $1, $2, $4, $2 / $4 }'
on_heddle "$1" "$here/blueprints.c"
