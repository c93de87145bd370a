#!/bin/sh
# usage: run.sh SECONDS SEED [TARGET...]
# Fuzzes each target, from a build folder. The corpus grows in fuzz/, and findings are left there.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
program=$PWD/tests/fuzz/fuzzer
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
    # Leaks are looked for at the end: caches would set off a search after nearly every input.
    "$program" --target="$target" -max_total_time="$seconds" -seed="$seed" -max_len=700 -timeout=60 \
        -len_control=100 -detect_leaks=0 -dict="$target.dict" -artifact_prefix="$PWD/$target-" "$target" \
        >"$target.log" 2>&1 || { tail -n 150 "$target.log"; exit 1; }
    echo "$target: $(tail -n 1 "$target.log")"
done
