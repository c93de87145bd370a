#!/bin/sh
# Cross-builds Heddle for arm64 in the current directory, on Debian, and runs the tests of the API and
# of the language under qemu-user. It is also the build that has neither hiredis nor libedit.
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
        CC="${CROSS_CC:-$host-gcc}" CFLAGS=-O1 \
        CPPFLAGS="-isystem $sysroot/usr/include -isystem $sysroot/usr/include/$host" \
        LDFLAGS="-L$sysroot/usr/lib/$host -Wl,-rpath-link,$sysroot/usr/lib/$host:$sysroot/lib/$host"
}

# Builds a native program that runs the arm64 program $2, which takes the wrapper for its own name. So a
# test can start `info nameofexecutable` on a kernel that knows nothing of arm64.
# A script would not do, since shells meddle with the environment and the locale.
build_wrapper() {
    gcc -D_GNU_SOURCE -x c -o "$1" - <<END
#include <stdio.h>
#include <string.h>
#include <unistd.h>
int main(int count, char **words)
{
    char *all[count + 12], *start[] = {
        "qemu-aarch64", "-cpu", "cortex-a72", "-E", "GCONV_PATH=$sysroot/usr/lib/$host/gconv",
        "$sysroot/lib/$host/ld-linux-aarch64.so.1", "--argv0", words[0],
        "--library-path", "$PWD/.libs:$sysroot/usr/lib/$host:$sysroot/lib/$host", "$2"};
    memcpy(mempcpy(all, start, sizeof start), words + 1, count * sizeof *words);
    execv("$(command -v qemu-aarch64)", all);
    perror(all[0]);
    return 127;
}
END
}

expect() {
    [ "$1" = "$2" ] || { printf 'expected: %s\nbut got:  %s\n' "$2" "$1"; exit 1; }
}

[ -d "$sysroot" ] || make_sysroot
[ -f Makefile ] || configure
make -s -j"$jobs" CFLAGS="-O1 -Werror"
mkdir -p emulated
build_wrapper emulated/heddle "$PWD/.libs/heddle"

# Fibers use Heddle's own switch.
imports=$($host-nm -D --undefined-only .libs/libheddle.so)
echo "$imports" | grep -q pthread_create
expect "$(echo "$imports" | grep -E '(swap|make|get|set)context' || true)" ""

# What is left without hiredis and libedit. tests/shell/terminal tries that shell at a terminal.
# shellcheck disable=SC2016 # the variables are Tcl's
expect "$(emulated/heddle -e 'package require Thread
    catch {tsv::array bind stock redis://127.0.0.1:1} message; list $errorCode $message')" \
    "{HEDDLE REDIS UNAVAILABLE} {can't use Redis: Heddle was built without hiredis}"
expect "$(echo 'puts [expr {6 * 7}]' | emulated/heddle)" 42
expect "$(emulated/heddle -e 'set tcl_platform(machine)')" aarch64

# qemu runs vfork as fork, so posix_spawn cannot tell that a program failed to start. These two cases
# depend on that, and are left out.
emulated/heddle "$srcdir/tests/lang/exec.test" -skip 'output-8 faults-6'
# These two make an executable from a copy of the shell, which here is only the wrapper.
emulated/heddle "$srcdir/tests/lang/shell.test" -skip 'archives-6 archives-7'

programs=$(cd "$srcdir" && printf '%s\n' tests/api/*.c tests/shell/*.c | sed 's/\.c$//' | xargs)
scripts=$(cd "$srcdir" && printf '%s\n' tests/lang/*.test | grep -vE '/(exec|shell)\.test' | xargs)
# shellcheck disable=SC2086 # a list of words
make -s -j"$jobs" $programs
for program in $programs; do
    binary=${program%/*}/.libs/${program##*/}
    [ -f "$binary" ] || binary=$program # one that has the library's objects in it
    build_wrapper "emulated/${program##*/}" "$PWD/$binary"
done
# Two more are left out: qemu aborts when the child of a program with threads starts one, and the
# SQLite extension that is installed is not for arm64.
cat >emulated/run.sh <<'END'
case $1 in
*/observer) export HEDDLE_LEAVE_OUT='the_child_of_a_fork_has_its_own_profile*' ;;
*/language) export HEDDLE_LEAVE_OUT='sqlite_*' ;;
esac
exec "emulated/${1##*/}"
END
export HEDDLE_SHELL="$PWD/emulated/heddle"
make -s -j"$jobs" check VERBOSE=1 check_PROGRAMS="$programs" TESTS="$programs $scripts" \
    LOG_COMPILER="sh emulated/run.sh" TEST_LOG_COMPILER="$HEDDLE_SHELL"
