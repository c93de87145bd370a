#!/bin/sh
# With glibc, the library works through dlopen when other libraries have taken all static TLS.
# Given Tcl files, this also counts the instructions that each takes, with static TLS and without.
set -eu
: "${srcdir:?}" "${CC:=cc}"
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library was not built"; exit 77; }
getconf GNU_LIBC_VERSION >/dev/null 2>&1 || { echo "skipped: glibc is missing"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Each size is half the last, so that together they fill whatever room there is, to the byte.
cat >"$scratch/filler.c" <<'END'
static __thread char room[SIZE] __attribute__((tls_model("initial-exec"), aligned(1)));
char *find_room(void) { return room; }
END
fillers=
for size in 8192 4096 2048 1024 512 256 128 64 32 16 8 4 2 1; do
    $CC -shared -fPIC -DSIZE=$size "$scratch/filler.c" -o "$scratch/$size.so"
    fillers="$fillers $scratch/$size.so"
done
cp "$scratch/1.so" "$scratch/canary.so"
$CC -pthread -I"$srcdir/include" "$srcdir/tests/project/static_tls.c" -ldl -o "$scratch/host"

# shellcheck disable=SC2086 # a list of files
for files in "" "$scratch/canary.so $fillers"; do
    "$scratch/host" .libs/libheddle.so 'expr {6 * 7}' $files | tee "$scratch/output"
    [ "$(cat "$scratch/output")" = 42 ]
done

# The canary does load while there is room.
if "$scratch/host" .libs/libheddle.so list "$scratch/canary.so" >"$scratch/output"; then exit 1; fi
grep -q 'not so: !dlopen(canary' "$scratch/output"

count() {
    valgrind --tool=callgrind --callgrind-out-file="$scratch/counts" -q "$scratch/host" \
        .libs/libheddle.so "$@" >/dev/null
    awk '/^summary:/ { print $2 }' "$scratch/counts"
}
for workload; do
    with=$(count "source {$workload}")
    # shellcheck disable=SC2086 # a list of files
    without=$(count "source {$workload}" "$scratch/canary.so" $fillers)
    echo "${workload##*/} $with $without" | awk '{ printf "| %s | %s | %s | %.2f |\n", $1, $2, $3, $3 / $2 }'
done
