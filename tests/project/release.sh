#!/bin/sh
# From a build folder: makes the tarball, installs from it under a new prefix, removes the source, and
# uses what was installed. It is not optimised, which would only take longer.
set -eu
srcdir=$(cd "${srcdir:?}" && pwd)
export srcdir
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

make -s dist distdir=heddle-release
tar -xf heddle-release.tar.gz -C "$scratch"
rm heddle-release.tar.gz
cd "$scratch/heddle-release"

# Nothing is left out, though the build may not need it.
(cd "$srcdir" && find docs include lib tests tools -type f) |
    grep -E '\.([ch13]|awk|json|lua|md|sh|svg|tcl|test|txt)$' | while read -r file; do
    [ -f "$file" ] || { echo "$file is not in the tarball"; exit 1; }
done

./configure --quiet --disable-dependency-tracking --prefix="$scratch/some/prefix" CFLAGS=-g1
make -s -j"$(getconf _NPROCESSORS_ONLN)" install >/dev/null
cd "$scratch"
rm -rf heddle-release
sh "$srcdir/tests/project/installed.sh" "$scratch/some/prefix"
