#!/bin/sh
# load and unload do what stock Tcl's do, with an extension that was built for either.
set -eu
: "${srcdir:?}"
command -v tclsh8.6 >/dev/null || { echo "skipped: tclsh8.6 is missing"; exit 77; }
pkg-config --exists tcl8.6 || { echo "skipped: the headers of Tcl 8.6 are missing"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cat >"$scratch/use.tcl" <<'TCL'
proc show {script} {
    set code [catch {uplevel #0 $script} result options]
    puts "$script: [string map [list $::library LIBRARY] $result]"
    if {$code} {puts "    [dict get $options -errorcode]"}
}
set library [lindex $argv 0]
interp create child
interp create -safe safe
foreach script {
    load {load {}} {load {} missing} {load -x y} {load ./1.so} {load /missing/libx.so} {unload $library}
    {load -lazy -- $library} {package present sample} {square 123456789012345678901234567890} {objectName oo::class}
    {position end-1} {position x}
    {load $library other} {load $library {} safe} {load $library {} missing} {unload $library {} child}
    {load {} sample child} {child eval {square 10}} {info loaded} {info loaded safe}
    {unload $library sample child} {child eval {set unloaded}}
    {unload $library} {set unloaded} {info commands square} {info loaded}
    {unload {} x} {unload -x y} {unload -nocomplain $library} {load $library SAMPLE} {square 3}
} {show $script}
TCL

build() {
    $CC -shared -fPIC -DUSE_TCL_STUBS "$srcdir/tests/project/extension.c" -o "$scratch/libsample.so" "$@"
}
# shellcheck disable=SC2046 # a list of flags
build $(pkg-config --cflags tcl8.6) -ltclstub8.6
tclsh8.6 "$scratch/use.tcl" "$scratch/libsample.so" >"$scratch/expected"
grep -q '^square 3: 1 2$' "$scratch/expected"
./heddle "$scratch/use.tcl" "$scratch/libsample.so" | diff "$scratch/expected" -

build -I"$srcdir/include" -Igenerated libheddlestub.a
tclsh8.6 "$scratch/use.tcl" "$scratch/libsample.so" | diff "$scratch/expected" -
./heddle "$scratch/use.tcl" "$scratch/libsample.so" | diff "$scratch/expected" -

# From a directory whose name is not UTF-8.
odd=$scratch/$(printf 'caf\351')
mkdir "$odd"
cp "$scratch/libsample.so" "$odd"
for locale in C C.UTF-8 en_US.ISO-8859-1; do
    # shellcheck disable=SC2016 # Tcl's variable
    answer=$(env LC_ALL=$locale ./heddle -e 'load [lindex $argv 0]; square 3' "$odd/libsample.so")
    [ "$answer" = "1 2" ]
done
