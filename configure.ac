AC_PREREQ([2.69])
AC_INIT([Heddle], [0.1.0], [], [heddle])
AC_CONFIG_SRCDIR([include/heddle.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Werror])
AM_SILENT_RULES([yes])

given_cflags=${CFLAGS+yes}
AC_PROG_CC
AC_PROG_AWK
AM_PROG_AR
LT_INIT([pic-only])
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing (Debian: pkg-config)])])
PKG_PROG_PKG_CONFIG

AC_CHECK_SIZEOF([long])
AS_IF([test "$ac_cv_sizeof_long" != 8], [AC_MSG_ERROR([Heddle needs a 64-bit system])])

dnl Every missing library is named, not only the first.
missing=
AC_DEFUN([HEDDLE_REQUIRE], [PKG_CHECK_MODULES([$1], [$2], [], [missing="$missing
    $2 (Debian: $3)"])])
HEDDLE_REQUIRE([URCU], [liburcu-bp >= 0.13 liburcu-cds], [liburcu-dev])
HEDDLE_REQUIRE([TOMMATH], [libtommath >= 1.2], [libtommath-dev])
HEDDLE_REQUIRE([PCRE2], [libpcre2-8], [libpcre2-dev])
HEDDLE_REQUIRE([UTF8PROC], [libutf8proc], [libutf8proc-dev])
HEDDLE_REQUIRE([ZLIB], [zlib], [zlib1g-dev])
AS_IF([test -n "$missing"], [AC_MSG_ERROR([these libraries are missing:$missing])])
AC_SEARCH_LIBS([pow], [m])
AC_SEARCH_LIBS([dlopen], [dl])
AC_SEARCH_LIBS([iconv_open], [iconv], [], [AC_MSG_ERROR([iconv is missing])])

dnl The shell is not linked with libedit, but loads it when it reads a terminal.
AC_ARG_WITH([libedit], [AS_HELP_STRING([--without-libedit], [build the shell without line editing])])
AS_IF([test "$with_libedit" != no],
    [PKG_CHECK_MODULES([EDIT], [libedit],
        [AC_DEFINE([HAVE_LIBEDIT], [1], [Whether the shell has line editing.])],
        [AS_IF([test "$with_libedit" = yes], [AC_MSG_ERROR([libedit is missing (Debian: libedit-dev)])])
         AC_MSG_WARN([libedit is missing (Debian: libedit-dev): the shell will have no line editing])])])

dnl The library is not linked with hiredis, but loads it when a script first binds an array.
AC_ARG_WITH([hiredis], [AS_HELP_STRING([--without-hiredis], [build without shared variables in Redis])])
AS_IF([test "$with_hiredis" != no],
    [PKG_CHECK_MODULES([HIREDIS], [hiredis >= 0.14],
        [AC_DEFINE([HAVE_HIREDIS], [1], [Whether shared variables can be kept in Redis.])],
        [AS_IF([test "$with_hiredis" = yes], [AC_MSG_ERROR([hiredis is missing (Debian: libhiredis-dev)])])
         AC_MSG_WARN([hiredis is missing (Debian: libhiredis-dev): arrays cannot be bound to Redis])])])

PKG_CHECK_MODULES([MICROHTTPD], [libmicrohttpd >= 0.9.74], [have_microhttpd=yes],
    [AC_MSG_WARN([libmicrohttpd is missing (Debian: libmicrohttpd-dev): heddle-httpd will not be built])])
AM_CONDITIONAL([HAVE_MICROHTTPD], [test "$have_microhttpd" = yes])

PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes],
    [AC_MSG_WARN([cmocka is missing (Debian: libcmocka-dev): the tests of the C API will be skipped])])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])

dnl The system's directories of Tcl packages. Those that exist are found; a builder may name others.
dnl Debian's, which have tcltk in their names, appear only with the first package that uses them.
AC_DEFUN([HEDDLE_FOLDERS], [
    AC_ARG_WITH([$1], [AS_HELP_STRING([--with-$1=DIRECTORIES], [$3 (separated by spaces)])], [folders=$withval], [
        folders=
        for folder in $4; do
            AS_CASE([$folder], [*/tcltk*], [evidence=/etc/debian_version], [evidence=$folder])
            test -d "$folder" || test -f "$evidence" || continue
            folders="${folders:+$folders }$folder"
        done])
    AC_MSG_NOTICE([$3: ${folders:-none}])
    AC_DEFINE_UNQUOTED([$2], ["$folders"], [$3])])
multiarch=`$CC -print-multiarch 2>/dev/null`
HEDDLE_FOLDERS([package-path], [HEDDLE_PACKAGE_PATH], [directories of Tcl packages],
    [/usr/local/lib/tcltk /usr/local/share/tcltk ${multiarch:+/usr/lib/tcltk/$multiarch} /usr/lib/tcltk \
     /usr/share/tcltk /usr/lib/tcltk/tcl8.6 /usr/lib64/tcl8.6 /usr/share/tcl8.6 /usr/lib])
HEDDLE_FOLDERS([module-path], [HEDDLE_MODULE_PATH], [directories of Tcl modules],
    [/usr/share/tcltk/tcl8.6/tcl8 /usr/lib/tcltk/tcl8.6/tcl8 /usr/share/tcl8/8.[[456]] /usr/lib/tcl8/8.[[456]] \
     /usr/local/lib/tcl8/8.[[456]]])
AC_ARG_WITH([tcl-library],
    [AS_HELP_STRING([--with-tcl-library=DIRECTORY], [the directory that `info library' names])],
    [tcl_library=$withval],
    [for tcl_library in /usr/local/lib/tcl8.6 /usr/lib/tcl8.6 /usr/share/tcl8.6 /usr/share/tcltk/tcl8.6; do
         test -d "$tcl_library/msgs" && break
     done])
AC_DEFINE_UNQUOTED([HEDDLE_TCL_LIBRARY], ["$tcl_library"], [The directory that `info library' names.])

dnl HEDDLE_TRY_FLAG(VARIABLE, FLAG) adds a flag that the compiler and the linker accept.
AC_DEFUN([HEDDLE_TRY_FLAG], [
    AC_MSG_CHECKING([whether $CC accepts $2])
    saved_cflags=$CFLAGS
    CFLAGS="$CFLAGS -Werror $2"
    AC_LINK_IFELSE([AC_LANG_PROGRAM()], [$1="$$1 $2"; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
    CFLAGS=$saved_cflags
    AC_SUBST([$1])])
dnl Some compilers mark objects as fit for a shadow stack by default (lib/platform/context.h).
AC_MSG_CHECKING([whether $CC marks objects for a shadow stack])
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[#if !(__CET__ & 2)
#error no
#endif]])], [AC_MSG_RESULT([yes]); HEDDLE_TRY_FLAG([LIBRARY_CFLAGS], [-fcf-protection=branch])], [AC_MSG_RESULT([no])])
HEDDLE_TRY_FLAG([LIBRARY_CFLAGS], [-fno-semantic-interposition])
HEDDLE_TRY_FLAG([LIBRARY_CFLAGS], [-fno-plt])
dnl On x86, gcc would clear a few hundred bytes with `rep stos', which is slower to start than memset.
HEDDLE_TRY_FLAG([LIBRARY_CFLAGS], [-mstringop-strategy=libcall])
dnl gcc would store a pair of words one by one and load them as a vector, which stalls the processor.
HEDDLE_TRY_FLAG([LIBRARY_CFLAGS], [-fno-tree-slp-vectorize])
HEDDLE_TRY_FLAG([LIBRARY_LDFLAGS], [-Wl,-Bsymbolic-functions])
dnl Fewer pages to read at start-up. Only for glibc: musl 1.2.3 ignores such relocations, and crashes.
AC_CHECK_DECL([__GLIBC__], [HEDDLE_TRY_FLAG([LIBRARY_LDFLAGS], [-Wl,-z,pack-relative-relocs])])
dnl Thread destructors and liburcu's worker run our code after any dlclose.
HEDDLE_TRY_FLAG([LIBRARY_LDFLAGS], [-Wl,-z,nodelete])

dnl Whoever gives CFLAGS gets just those, unless they ask for this too.
AC_ARG_ENABLE([pgo],
    [AS_HELP_STRING([--disable-pgo], [build the library once, without profile-guided optimisation])])
AS_IF([test "$enable_pgo" != no], [
    AC_CHECK_DECL([__clang__], [], [HEDDLE_TRY_FLAG([training_flags], [-fprofile-generate -fprofile-partial-training])])
    AS_IF([test "$cross_compiling" = yes || test "$enable_shared" = no], [training_flags=])
    AS_IF([test "$enable_pgo" = yes && test -z "$training_flags"],
        [AC_MSG_ERROR([--enable-pgo needs gcc 10 or later, and a shared library that can run here])])
    AS_IF([test -z "$enable_pgo" && test -n "$given_cflags"], [training_flags=])])
dnl The training writes this script for the linker. Not every linker takes one.
echo 'SECTIONS { .text.common : { *(.text.main) } } INSERT BEFORE .text;' >conftest.order
HEDDLE_TRY_FLAG([takes_order], [-Wl,-T,conftest.order])
AC_SUBST([ORDER_LDFLAGS], [${takes_order:+-Wl,-T,order.ld}])
AM_CONDITIONAL([TRAINED], [test -n "$training_flags"])

AC_CONFIG_FILES([Makefile heddle.pc])
AC_OUTPUT
