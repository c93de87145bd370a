#!/bin/sh
# Source that is written for Tcl 9 too finds Tcl_Size and its kin, and may also define them itself.
set -eu
: "${srcdir:?}" "${CC:=cc}"
command -v "${CXX:=c++}" >/dev/null || { echo "skipped: a C++ compiler is missing"; exit 77; }
[ -f .libs/libheddle.so ] || { echo "skipped: the shared library is missing"; exit 77; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cat >"$scratch/main.h" <<'C'
int main(void)
{
    Tcl_Size length, number = 0;
    Tcl_FindExecutable(NULL);
    Tcl_GetStringFromObj(Tcl_NewStringObj("four", TCL_AUTO_LENGTH), &length);
    if (Tcl_GetSizeIntFromObj(NULL, Tcl_NewSizeIntObj(TCL_SIZE_MAX), &number) != TCL_OK)
        return 1;
    printf("%" TCL_SIZE_MODIFIER "d %" TCL_SIZE_MODIFIER "d %d %d\n", length, number,
           (int)TCL_INDEX_NONE, (int)TCL_IO_FAILURE);
    return 0;
}
C

# The ways in which clients define them.
nothing() { :; }
macro() { echo '#define Tcl_Size int'; }
alias_of_int() { echo 'typedef int Tcl_Size;'; }
unless_macro() { printf '#ifndef Tcl_Size\ntypedef int Tcl_Size;\n#endif\n'; }
everything() {
    cat <<'C'
#include <limits.h>
typedef int Tcl_Size;
#define TCL_SIZE_MAX INT_MAX
#define TCL_SIZE_MODIFIER ""
#define TCL_AUTO_LENGTH (-1)
#define TCL_INDEX_NONE -1
#define TCL_IO_FAILURE ((Tcl_Size)-1)
#define Tcl_GetSizeIntFromObj Tcl_GetIntFromObj
#define Tcl_NewSizeIntObj(size) Tcl_NewWideIntObj(size)
C
}
unless_maximum() { echo '#ifndef TCL_SIZE_MAX'; everything; echo '#endif'; }
header() { echo '#include <tcl.h>'; }

strict="-pedantic -Wall -Wextra -Wundef -Wshadow -Wconversion -Werror -I$srcdir/include -Igenerated"
# shellcheck disable=SC2086 # a list of flags
try() {
    echo "$1, then $2"
    { $1; $2; cat "$scratch/main.h"; } >"$scratch/client.c"
    $CXX -std=c++11 $strict -DUSE_TCL_STUBS -fsyntax-only -x c++ "$scratch/client.c"
    $CC -std=c99 $strict "$scratch/client.c" -o "$scratch/client" -L.libs -lheddle
    [ "$(LD_LIBRARY_PATH=.libs "$scratch/client")" = "4 2147483647 -1 -1" ]
}
try header nothing
for way in macro alias_of_int unless_macro everything unless_maximum; do
    try $way header
    try header $way
done
