#!/bin/bash
# Builds Heddle with musl in the current directory, on Debian, and runs the tests of the language and
# those of the API that depend most on the C library. The libraries that Heddle uses are Debian's own
# builds, which musl can load with the help of musl_glue.c.
set -eu
srcdir=$(cd "${srcdir:-.}" && pwd)
jobs=$(getconf _NPROCESSORS_ONLN)
multiarch=$(gcc -print-multiarch)
sysroot=$PWD/sysroot

# Links to the other libraries' files, so that nothing of glibc's is within reach.
make_sysroot() {
    mkdir -p "$sysroot/include" "$sysroot/lib/pkgconfig"
    for header in "$multiarch/urcu" tommath.h pcre2.h utf8proc.h zlib.h zconf.h cmocka.h \
        hiredis histedit.h microhttpd.h; do
        ln -sf "/usr/include/$header" "$sysroot/include"
    done
    for library in urcu-bp urcu-cds urcu-common tommath pcre2-8 utf8proc z cmocka; do
        ln -sf "/usr/lib/$multiarch/lib$library".so* "$sysroot/lib"
    done
    # liburcu names glibc's loader, for a function that musl's own has.
    ln -sf libglue.so "$sysroot/lib/$(basename "/usr/lib/$multiarch"/ld-linux*)"
    musl-gcc -shared -fPIC -o "$sysroot/lib/libglue.so" "$srcdir/tests/project/musl_glue.c"
}

configure() {
    PKG_CONFIG_LIBDIR=$sysroot/lib/pkgconfig "$srcdir/configure" --quiet --disable-static \
        CC="${MUSL_CC:-musl-gcc}" CFLAGS="-O0 -g1" CPPFLAGS="-isystem $sysroot/include" \
        LDFLAGS="-L$sysroot/lib -Wl,-rpath,$sysroot/lib -Wl,--allow-shlib-undefined" LIBS=-lglue \
        URCU_LIBS="-lurcu-bp -lurcu-cds -lurcu-common" TOMMATH_LIBS=-ltommath PCRE2_LIBS=-lpcre2-8 \
        UTF8PROC_LIBS=-lutf8proc ZLIB_LIBS=-lz CMOCKA_LIBS=-lcmocka HIREDIS_LIBS=" " EDIT_LIBS=" " \
        {URCU,TOMMATH,PCRE2,UTF8PROC,ZLIB,CMOCKA,HIREDIS,EDIT}_CFLAGS=" "
}

[ -f "$sysroot/lib/libglue.so" ] || make_sysroot
[ -f Makefile ] || configure
make -s -j"$jobs" CFLAGS="-O0 -g1 -Werror"
[[ $(readelf -l .libs/heddle) == *ld-musl* ]] || { echo "the shell is not linked with musl"; exit 1; }

# musl refuses to load a library that has static thread-local storage.
cat >plug_in.c <<'END'
#include <dlfcn.h>
int main(void)
{
    void *library = dlopen(".libs/libheddle.so", RTLD_NOW);
    if (!library)
        return 1;
    void *(*create)(void) = dlsym(library, "Tcl_CreateInterp");
    int (*eval)(void *, const char *) = dlsym(library, "Tcl_Eval");
    return eval(create(), "coroutine c yield; c");
}
END
musl-gcc -o plug_in plug_in.c -L"$sysroot/lib" -Wl,-rpath,"$sysroot/lib" -Wl,--no-as-needed -lglue
./plug_in || { echo "the library does not work through dlopen"; exit 1; }

# heddle-httpd is only compiled: libmicrohttpd needs too much of glibc.
musl-gcc -std=gnu11 -D_GNU_SOURCE -include config.h -I"$srcdir/include" -isystem "$sysroot/include" \
    -Wall -Wextra -Werror -fsyntax-only "$srcdir"/tools/httpd/*.c

# musl's iconv lacks many encodings (docs/installing.md), so the cases that need those are left out.
./heddle "$srcdir/tests/lang/channel.test" -skip translation-2
./heddle "$srcdir/tests/lang/encoding.test" \
    -skip 'tables-[1456] escapes-[12] names text-round-trips any-bytes-decode-to-valid-text
        a-text-is-encoded-as-its-characters-are long-texts-round-trip'

programs=(tests/api/{ownership,registries,registry_descriptor,stack,threads})
scripts=$(cd "$srcdir" && printf '%s\n' tests/lang/*.test | grep -vE '/(channel|encoding)\.test' | xargs)
make -s -j"$jobs" check VERBOSE=1 check_PROGRAMS="${programs[*]}" TESTS="${programs[*]} $scripts"
