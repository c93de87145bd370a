#!/bin/sh
# After Tcl_Finalize, valgrind finds nothing lost: not definitely, indirectly or possibly.
set -eu
: "${srcdir:?}"
command -v valgrind >/dev/null || { echo "skipped: valgrind is missing"; exit 77; }
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library was not built"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# shellcheck disable=SC2046 # a list of flags
$CC -pthread -I"$srcdir/include" -Igenerated $(pkg-config --cflags libtommath) \
    "$srcdir/tests/project/finalize.c" -L.libs -lheddle -o "$scratch/host"
LD_LIBRARY_PATH=.libs valgrind --leak-check=full --log-file="$scratch/log" "$scratch/host"
cat "$scratch/log"
[ "$(grep -cE '(definitely|indirectly|possibly) lost: 0 bytes' "$scratch/log")" = 3 ]
