#!/bin/sh
# A layer includes private headers only from itself and those before it; only `shared` sees
# liburcu; and the tools use the public API alone.
set -eu
srcdir=${srcdir:-.}
cd "$srcdir"
layers="base thread shared value syntax compile interp vm io commands embed"
private="^#include \"($(echo "$layers" | tr ' ' '|'))/"

faults=$(
    allowed=base
    for layer in $layers; do
        allowed="$allowed|$layer"
        grep -rnE --include='*.[ch]' '^#include "' "lib/$layer" | grep -vE "#include \"(($allowed)/|[a-z]+\.inc)" || true
    done
    for folder in lib/*/; do
        echo " $layers " | grep -q " $(basename "$folder") " || echo "$folder is not a layer"
    done
    grep -rnE --include='*.[ch]' '^#include <urcu' lib tools | grep -v '^lib/shared/' || true
    grep -rnE --include='*.[ch]' "$private" tools include || true
)
[ -z "$faults" ] || { echo "$faults"; exit 1; }
