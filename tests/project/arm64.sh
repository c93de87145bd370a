#!/bin/sh
# Cross-builds Heddle for arm64 in the current directory, on Debian, and runs the tests of the API and
# of the language under qemu-user. It is also the build that has neither hiredis nor libedit.
#
#   srcdir=SOURCE arm64.sh [TEST...]    such as tests/api/list or tests/lang/list.test; by default, all
set -eu
srcdir=$(cd "${srcdir:-.}" && pwd)
jobs=$(getconf _NPROCESSORS_ONLN)
host=aarch64-linux-gnu
sysroot=$PWD/sysroot

# apt works on lists of its own here, so the machine's packages and architectures do not change.
make_sysroot() (
    rm -rf apt "$sysroot.new"
    mkdir -p apt/lists/partial
    cd apt
    : >status
    set -- -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
        -o Dir::State="$PWD" -o Dir::State::status="$PWD/status" -o Dir::Cache="$PWD"
    apt-get "$@" update
    apt-get "$@" download libc6 libgcc-s1 liburcu8 liburcu-dev libtommath1 libtommath-dev \
        libpcre2-8-0 libpcre2-dev libutf8proc2 libutf8proc-dev zlib1g zlib1g-dev libcmocka0 libcmocka-dev
    for package in *.deb; do dpkg-deb -x "$package" "$sysroot.new"; done
    ln -sf "../../../lib/$host/libz.so.1" "$sysroot.new/usr/lib/$host/libz.so" # it was absolute
    mv "$sysroot.new" "$sysroot"
)

configure() {
    PKG_CONFIG_LIBDIR=$sysroot/usr/lib/$host/pkgconfig PKG_CONFIG_SYSROOT_DIR=$sysroot \
        "$srcdir/configure" --quiet --host=$host --disable-static --without-hiredis --without-libedit \
        CC="${CROSS_CC:-$host-gcc}" CFLAGS="-O1 -Werror" \
        CPPFLAGS="-isystem $sysroot/usr/include -isystem $sysroot/usr/include/$host" \
        LDFLAGS="-L$sysroot/usr/lib/$host -Wl,-rpath-link,$sysroot/usr/lib/$host:$sysroot/lib/$host"
}

# Writes emulated/PROGRAM, a script that runs it. The program takes the script for its own name, so
# a test can start `info nameofexecutable` on a kernel that knows nothing of arm64.
wrap() {
    program=$(dirname "$1")/.libs/$(basename "$1")
    [ -f "$program" ] || program=$1
    mkdir -p "emulated/$(dirname "$1")"
    cat >"emulated/$1" <<END
#!/bin/sh
exec $(command -v qemu-aarch64) -cpu cortex-a72 -E GCONV_PATH='$sysroot/usr/lib/$host/gconv' \\
    '$sysroot/lib/$host/ld-linux-aarch64.so.1' --argv0 "\$0" \\
    --library-path '$PWD/.libs:$sysroot/usr/lib/$host:$sysroot/lib/$host' '$PWD/$program' "\$@"
END
    chmod +x "emulated/$1"
}

[ -d "$sysroot" ] || make_sysroot
[ -f Makefile ] || configure
make -s -j"$jobs"
