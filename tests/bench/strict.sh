#!/bin/sh
# What strict mode costs: each row is a name, the best nanoseconds without it and with it, and their ratio.
# usage: strict.sh     with Heddle where pkg-config finds it
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# shellcheck disable=SC2046 # a list of flags
${CC:-cc} -O2 "$(dirname "$0")/strict.c" -o "$scratch/host" $(pkg-config --cflags --libs heddle)
for mode in report strict report strict report strict; do
    HEDDLE_OWNERSHIP=$mode "$scratch/host" | sed "s/^/$mode /"
done | awk '
    !(($1, $2) in best) || $3 < best[$1, $2] { best[$1, $2] = $3 }
    !seen[$2]++ { names[++count] = $2 }
    END {
        for (i = 1; i <= count; i++) {
            plain = best["report", names[i]]; strict = best["strict", names[i]]
            printf "| %s | %s | %s | %.1f |\n", names[i], plain, strict, strict / plain
        }
    }'
