#!/bin/sh
# Uses Heddle as it is installed: under the prefix that is the argument, or else staged from this build.
set -eu
srcdir=$(cd "${srcdir:?}" && pwd)
skip() { echo "skipped: $1 is missing"; exit 77; }
for tool in tclsh8.6 curl addr2line groff; do command -v $tool >/dev/null || skip $tool; done
echo 'exit [catch {package require sqlite3}]' | tclsh8.6 || skip libsqlite3-tcl
pkg-config --exists tcl8.6 || skip "tcl8.6-dev"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset LD_LIBRARY_PATH HEDDLE_OWNERSHIP
: "${CC:=cc}" "${CFLAGS:=}" "${LDFLAGS:=}"

stage=
if [ $# = 0 ]; then
    [ -f .libs/libheddle.so ] || skip "the shared library"
    [ -f .libs/libheddle.a ] || skip "the static library"
    [ -f heddle-httpd ] || skip heddle-httpd
    stage=$scratch/stage
    ${MAKE:-make} -s install DESTDIR="$stage" >/dev/null 2>&1
fi
folder_of() { dirname "$(find "$1" -name "$2")"; }
root=${1-$stage}
lib=$(folder_of "$root" libheddle.so) bin=$(folder_of "$root" heddle-check) man=$(folder_of "$root" man1)
docs=$(folder_of "$root" embedding.md)
sed -i "s|^\([a-z_]*\)=/|\1=$stage/|" "$lib/pkgconfig/heddle.pc"
[ -z "$stage" ] || export LD_LIBRARY_PATH="$lib"
export PATH="$bin:$PATH" PKG_CONFIG_PATH="$lib/pkgconfig" no_proxy=127.0.0.1
build=$PWD
cd "$scratch"
set -x

# The libraries have their names, and define no symbol that could be a host's.
readelf -d "$lib/heddle/libtcl8.6.so" | grep -q 'soname: \[libheddle.so.0\]'
nm -g --defined-only "$lib/libheddle.a" | awk 'NF == 3 { print $3 }' >symbols
grep -qx Tcl_CreateInterp symbols
if grep -vE '^(Tcl|Heddle_|__)' symbols; then exit 1; fi

# A host builds by pkg-config alone.
echo 'string toupper [set argv]' >job.tcl
for kind in '' static; do
    # shellcheck disable=SC2046 # a list of flags
    $CC ${kind:+-static} "$docs/examples/pool.c" -o pool $(pkg-config ${kind:+--static} --cflags --libs heddle)
    [ "$(./pool -j 2 job.tcl warp weft | xargs)" = "warp: WARP weft: WEFT" ]
done

# An extension builds by tclConfig.sh alone, as with TEA.
# shellcheck source=/dev/null
. "$lib/heddle/tclConfig.sh"
eval "$TCL_SHLIB_LD $TCL_SHLIB_CFLAGS $TCL_DEFS -DUSE_TCL_STUBS -I$stage${TCL_INCLUDE_SPEC#-I}" \
    "'$srcdir/tests/project/extension.c' -L$stage${TCL_STUB_LIB_SPEC#-L} -o libsample$TCL_SHLIB_SUFFIX"
[ "$(heddle -e 'load ./libsample.so; square 10')" = "14 2" ]

# A configure script that asks the shell comes to that file first, whichever way it asks.
cat >find.tcl <<'TCL'
lassign $argv stage
foreach folders [list [list [tcl::pkgconfig get libdir,install]] $tcl_pkgPath $auto_path] {
    foreach folder $folders {
        set found [glob -nocomplain $stage$folder/tclConfig.sh {*}[lmap below {. tcl8.6} {
            file join $folder $below tclConfig.sh
        }]]
        if {$found ne ""} break
    }
    puts [lindex $found 0]
}
TCL
[ "$(heddle find.tcl "$stage" | uniq)" = "$lib/heddle/tclConfig.sh" ]
# And the folder in which the extension then installs itself is searched for packages.
[ "$(heddle -e "expr {{$TCL_PACKAGE_PATH} in \$auto_path}")" = 1 ]

# The manual pages are well formed, and leave nothing out.
[ -z "$(groff -man -ww -z "$man"/man1/*.1 "$man/man3/heddle.3" 2>&1)" ]
set +x
for program in heddle heddle-check heddle-httpd; do
    for option in $($program --help | grep -oE ' --?[a-z][-a-z]*'); do
        tr -d '\134' <"$man/man1/$program.1" | grep -q -- " $option" || { echo "$program.1 lacks $option"; exit 1; }
    done
done
awk -F', ' '/^TCL_FUNCTION/ { print $3 }' "$srcdir/include/heddleFunctions.h" | while read -r function; do
    grep -q "^.Fn .*$function(" "$man/man3/$function.3" || { echo "heddle.3 lacks $function"; exit 1; }
done

# The whole manual is installed, and its pages lead only to what is installed.
for page in "$srcdir"/docs/*.md; do cmp "$page" "$docs/${page##*/}"; done
heddle "$srcdir/tests/project/links.tcl" "$docs" "$docs"/*.md "$man"/man1/*.1 "$man/man3/heddle.3"

# The sample application serves its page from where the manual says that it is.
heddle-httpd --port 0 "$docs/examples/shortener.tcl" 2>server.log &
server=$!
until url=$(grep -so 'http://[0-9.:]*' server.log); do kill -0 $server; sleep 0.1; done
page=$(curl -sf "$url/") || true
kill $server
wait $server
echo "$page" | grep -q '<form'

heddle "$srcdir/tests/project/examples.tcl" "$man"/man1/*.1 "$man/man3/heddle.3" "$docs/README.md" \
    "$docs/embedding.md" "$docs/migrating.md" "$docs/diagnostics.md" "$docs/blueprints.md" \
    "$docs/checkpoints.md" "$docs/limits.md" "$docs/threads.md" "$docs/shared-variables.md" \
    "$docs/httpd.md" "$docs/databases.md" "$docs/registries.md" "$docs/observing.md" \
    "$docs/tcl9.md" "$docs/zipfs.md"

if [ -n "$stage" ]; then
    ${MAKE:-make} -s -C "$build" uninstall DESTDIR="$stage" >/dev/null
    if find "$stage" ! -type d | grep .; then exit 1; fi
fi
