#!/bin/sh
# Heddle's headers give the sizes, offsets, constants, prototypes and stub slots that stock Tcl's do,
# and compile as C99 and as C++.
set -eu
: "${srcdir:?}"
pkg-config --exists tcl8.6 || { echo "skipped: the headers of Tcl 8.6 are missing"; exit 77; }
command -v "${CXX:=c++}" >/dev/null || { echo "skipped: a C++ compiler is missing"; exit 77; }
stock=$(pkg-config --cflags tcl8.6)
ours="-I$srcdir/include -Igenerated"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Each line: a type, and the members whose offsets and sizes are compared.
layouts() {
    cat <<'TYPES'
Tcl_Interp result freeProc errorLine
Tcl_Obj refCount bytes length typePtr internalRep internalRep.twoPtrValue.ptr2 internalRep.ptrAndLongRep.value
Tcl_ObjType name freeIntRepProc dupIntRepProc updateStringProc setFromAnyProc
Tcl_SavedResult result freeProc objResultPtr resultSpace
Tcl_Namespace name fullName clientData deleteProc parentPtr
Tcl_CallFrame nsPtr
Tcl_CmdInfo isNativeObjectProc objProc objClientData proc clientData deleteProc deleteData namespacePtr
Tcl_DString string length spaceAvl staticSpace
Tcl_DictSearch next epoch dictionaryPtr
Tcl_HashEntry nextPtr tablePtr hash clientData key
Tcl_HashTable buckets staticBuckets numBuckets numEntries keyType findProc createProc typePtr
Tcl_HashSearch tablePtr nextIndex nextEntryPtr
Tcl_HashKeyType version flags hashKeyProc compareKeysProc allocEntryProc freeEntryProc
Tcl_Value type intValue doubleValue wideValue
Tcl_Config key value
Tcl_ArgvInfo type keyStr srcPtr dstPtr helpStr clientData
Tcl_RegExpIndices start end
Tcl_RegExpInfo nsubs matches extendStart
Tcl_Token type start size numComponents
Tcl_Parse commentStart commentSize commandStart commandSize numWords tokenPtr numTokens errorType term incomplete staticTokens
Tcl_Time sec usec
Tcl_Event proc nextPtr
Tcl_NotifierProcs setTimerProc waitForEventProc createFileHandlerProc deleteFileHandlerProc initNotifierProc finalizeNotifierProc alertNotifierProc serviceModeHookProc
Tcl_EncodingType encodingName toUtfProc fromUtfProc freeProc clientData nullSize
Tcl_ChannelType typeName version closeProc inputProc outputProc seekProc setOptionProc getOptionProc watchProc getHandleProc close2Proc blockModeProc flushProc handlerProc wideSeekProc threadActionProc truncateProc
Tcl_GlobTypeData type perm macType macCreator
Tcl_Filesystem typeName structureLength version pathInFilesystemProc statProc matchInDirectoryProc lstatProc loadFileProc chdirProc
Tcl_MethodType version name callProc deleteProc cloneProc
Tcl_ObjectMetadataType version name deleteProc cloneProc
mp_int used alloc sign dp
mp_digit
Tcl_StatBuf
Tcl_UniChar
Tcl_WideInt
TYPES
}

enumerators="TCL_INT TCL_DOUBLE TCL_EITHER TCL_WIDE_INT TCL_QUEUE_TAIL TCL_QUEUE_HEAD TCL_QUEUE_MARK
    TCL_PATH_ABSOLUTE TCL_PATH_RELATIVE TCL_PATH_VOLUME_RELATIVE
    MP_DIGIT_BIT MP_MASK MP_OKAY MP_ERR MP_MEM MP_VAL MP_BUF MP_LT MP_EQ MP_GT MP_ZPOS MP_NEG MP_YES MP_NO"

# Every macro of stock's whose value is a number, or a cast of one.
# shellcheck disable=SC2086 # a list of flags
constants() {
    echo '#include <tclOO.h>' | $CC $stock -dM -E - |
        awk '$2 ~ /^(TCL|NUM)_[A-Z_0-9]*$/ && /^#define [^ ]+ (\(.*|-)?([0-9]|TCL_[A-Z_]*\)*$)/ { print $2 }'
}

# Every slot that stock's table fills on Unix, and not only those that Heddle lists.
# shellcheck disable=SC2086 # a list of flags
slots() {
    printf '#include <tclOO.h>\n#include <tclTomMath.h>\n' | $CC $stock -P -E - |
        sed -n "/^typedef struct $1 {/,/^} $1;/s/^[^(]*(\*\(tcl[A-Za-z0-9_]*\)).*/SHOW(offsetof($1, \1));/p" |
        grep -v UnusedStubEntry
}

{
    printf '#include <stddef.h>\n#include <sys/stat.h>\n#include <tclOO.h>\n#include <tclTomMath.h>\n'
    printf '%s\n' '#define SHOW(x) printf("%s %ld\n", #x, (long)(x))' 'int main(void) {'
    layouts | awk '{
        print "SHOW(sizeof(" $1 "));"
        for (i = 2; i <= NF; i++) print "SHOW(offsetof(" $1 ", " $i ")); SHOW(sizeof(((" $1 " *)0)->" $i "));"
    }'
    for name in $enumerators $(constants); do echo "SHOW($name);"; done
    for table in TclStubs TclOOStubs TclTomMathStubs; do slots $table; done
    echo '}'
} >"$scratch/facts.c"

facts() {
    $CC -w -DUSE_TCL_STUBS -DUSE_TCLOO_STUBS -DUSE_INTERP_RESULT -DUSE_INTERP_ERRORLINE -DTCL_THREADS=1 \
        "$@" "$scratch/facts.c" -o "$scratch/facts"
    "$scratch/facts"
}
# shellcheck disable=SC2086 # lists of flags
facts $stock >"$scratch/stock"
# shellcheck disable=SC2086 # a list of flags
facts $ours >"$scratch/ours"
diff "$scratch/stock" "$scratch/ours"
echo "$(wc -l <"$scratch/ours") facts agree"
[ "$(wc -l <"$scratch/ours")" -gt 1200 ]

# Each function that stock Tcl exports under a public name is Heddle's too, or the manual says that it is not.
nm -D --defined-only "$(pkg-config --variable=libdir tcl8.6)/libtcl8.6.so" | grep -oE ' Tcl_\w+' >"$scratch/exports"
[ "$(wc -l <"$scratch/exports")" -gt 600 ]
cat "$srcdir"/include/*Functions.h "$srcdir/lib/abi/private/functions.h" "$srcdir/docs/migrating.md" |
    grep -oE 'Tcl_\w+' | sed 's/^/ /' >"$scratch/known"
if grep -vxFf "$scratch/known" "$scratch/exports"; then exit 1; fi

# Declaring a function again is an error unless the types agree.
# shellcheck disable=SC2086 # a list of flags
$CC -fsyntax-only $stock -x c - <<C
#include <tclOO.h>
#include <tclTomMath.h>
#define TCL_FUNCTION(slot, type, name, parameters, attributes) type (name) parameters;
#include "$srcdir/include/tclFunctions.h"
#include "$srcdir/include/tclOOFunctions.h"
#include "$srcdir/include/tclTomMathFunctions.h"
C

# shellcheck disable=SC2086 # lists of flags
for mode in -UUSE_TCL_STUBS -DUSE_TCL_STUBS; do
    for header in tcl.h tclOO.h tclTomMath.h heddle.h; do
        echo "#include <$header>" | $CC -std=c99 -pedantic -Wall -Wextra -Werror -fsyntax-only $mode $ours -x c -
        echo "#include <$header>" | $CXX -std=c++11 -pedantic -Wall -Wextra -Werror -fsyntax-only $mode $ours -x c++ -
    done
done
