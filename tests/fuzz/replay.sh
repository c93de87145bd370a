#!/bin/sh
# Runs every target on its kept inputs: the seeds, and what fuzzing has found.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
program=$PWD/tests/fuzz/replay
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
for inputs in "$here"/inputs/*.txt; do
    target=$(basename "$inputs" .txt)
    mkdir "$target"
    LC_ALL=C awk -v folder="$target" -f "$here/unpack.awk" "$inputs"
    "$program" --target="$target" "$target"/*
done
