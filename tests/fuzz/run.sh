#!/bin/sh
# usage: run.sh SECONDS SEED [TARGET...]
# Fuzzes each target, from a build folder. The corpus grows in fuzz/, and findings are left there.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
program=$PWD/tests/fuzz/fuzzer
export srcdir="$here/../.."
seconds=$1 seed=$2
shift 2
if [ $# = 0 ]; then
    for inputs in "$here"/inputs/*.txt; do set -- "$@" "$(basename "$inputs" .txt)"; done
fi
mkdir -p fuzz
cd fuzz
for target; do
    mkdir -p "$target"
    LC_ALL=C awk -v folder="$target" -f "$here/unpack.awk" "$here/inputs/$target.txt"
    LC_ALL=C awk -f "$here/unpack.awk" "$here/words/$target.txt" >"$target.dict"
    length=700 growth=100
    [ "${target%9}" != eval ] || length=1200 growth=0 # the grammar's programs need room from the start
    # Leaks are looked for at the end: caches would set off a search after nearly every input.
    # The entropic schedule would take four fifths of the time with so many features.
    "$program" --target="$target" -max_total_time="$seconds" -seed="$seed" -max_len="$length" -timeout=60 \
        -len_control="$growth" -detect_leaks=0 -dict="$target.dict" -artifact_prefix="$PWD/$target-" \
        -entropic=0 "$target" >"$target.log" 2>&1 || { tail -n 150 "$target.log"; exit 1; }
    echo "$target: $(tail -n 1 "$target.log")"
done
