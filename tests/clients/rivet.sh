#!/bin/sh
# Debian's Rivet on Apache's event MPM, through the library that has Tcl's name, with each of Rivet's
# bridges for threads. The server has a configuration of its own, and listens on loopback.
set -eu
skip() { echo "skipped: $1 is missing"; exit 77; }
apache=/usr/sbin/apache2 modules=/usr/lib/apache2/modules
[ -x $apache ] || skip apache2-bin
[ -f $modules/mod_rivet.so ] || skip libapache2-mod-rivet
command -v curl >/dev/null || skip curl
[ -f .libs/libheddle.so ] || skip "the shared library"

scratch=$(mktemp -d) server=
stop() {
    [ -n "$server" ] || return 0
    kill "$server" 2>/dev/null || true
    ending=$server server=
    wait "$ending"
}
trap 'stop || true; cat "$scratch/log"; cd /; rm -rf "$scratch"' EXIT

port=$(./heddle -e 'lindex [fconfigure [socket -server list -myaddr 127.0.0.1 0] -sockname] 2')
mkdir "$scratch/lib" "$scratch/pages"
cp .libs/libheddle.so "$scratch/lib/libtcl8.6.so"
cd "$scratch"

cat >pages/square.rvt <<'PAGE'
<? set n [::rivet::var get n] ?>heddle=<?= [expr {[package provide heddle] ne ""}] ?> <?= $n ?> <?= [square $n] ?>
PAGE
cat >pages/thread.tcl <<'PAGE'
package require Thread
after 20
puts "[pid] [thread::id]"
PAGE
cat >pages/form.tcl <<'PAGE'
::rivet::headers set X-Loom [::rivet::cookie get loom]
::rivet::load_response form
puts [list [string toupper $form(yarn)] [::rivet::escape_sgml_chars $form(note)]]
PAGE
cat >pages/upload.tcl <<'PAGE'
puts [zlib crc32 [::rivet::upload data cloth]]
PAGE
cat >pages/abort.tcl <<'PAGE'
puts before
::rivet::abort_page
puts after
PAGE
echo 'square many' >pages/error.tcl
# The manual's remedy for a race in the lazy bridge.
mkdir lazy worker
echo 'after 200' >lazy/pkgIndex.tcl

configure() {
    cat >apache.conf <<CONF
LoadModule mpm_event_module $modules/mod_mpm_event.so
LoadModule authz_core_module $modules/mod_authz_core.so
LoadModule mime_module $modules/mod_mime.so
LoadModule rivet_module $modules/mod_rivet.so
Listen 127.0.0.1:$port
ServerName 127.0.0.1
ErrorLog log
PidFile pid
DefaultRuntimeDir .
DocumentRoot pages
StartServers 1
ServerLimit 2
ThreadsPerChild 8
MaxRequestWorkers 8
TypesConfig /dev/null
AddType application/x-httpd-rivet .rvt
AddType application/x-rivet-tcl .tcl
RivetServerConf MpmBridge $1
RivetServerConf UploadDirectory $scratch
RivetServerConf UploadFilesToVar yes
RivetServerConf ChildInitScript "proc square {n} {expr {\$n * \$n}}"
RivetServerConf ErrorScript "puts \\"failed: \$::Rivet::errorCode\\""
RivetServerConf AbortScript "puts aborted"
CONF
}

as_owner=
if [ "$(id -u)" = 0 ]; then
    as_owner="setpriv --reuid=65534 --regid=65534 --clear-groups"
    touch log
    chown -R 65534 .
fi
site=http://127.0.0.1:$port
get() { curl -q -sSf --noproxy '*' --max-time 60 "$@"; }
many() { get --no-progress-meter --parallel --parallel-immediate --parallel-max 8 "$@"; }
expect() { [ "$1" = "$2" ] || { echo "got \"$1\", not \"$2\""; exit 1; }; }

for run in worker:report lazy:report worker:strict lazy:strict; do
    bridge=${run%:*} mode=${run#*:}
    echo "The $bridge bridge, with HEDDLE_OWNERSHIP=$mode"
    configure "$bridge"
    # Apache signals its whole process group when it stops.
    $as_owner setsid env LD_LIBRARY_PATH="$scratch/lib" LC_ALL=C.UTF-8 HEDDLE_OWNERSHIP="$mode" \
        TCLLIBPATH="$scratch/$bridge" $apache -d "$scratch" -f apache.conf -DFOREGROUND &
    server=$!
    get --retry 20 --retry-connrefused --retry-delay 1 "$site/square.rvt?n=0" >/dev/null 2>&1

    many "$site/square.rvt?n=[1-2000]" | grep . | sort -k2n >answers
    seq 2000 | awk '{ print "heddle=1", $1, $1 * $1 }' | diff - answers
    many "$site/thread.tcl?[1-32]" | sort -u >threads
    expect "$(cut -d' ' -f1 threads | uniq | wc -l)" 1
    [ "$(wc -l <threads)" -gt 1 ] || { echo "one thread served every request"; exit 1; }

    expect "$(get -D headers -b loom=jacquard -d yarn=wool --data-urlencode 'note=a<b' "$site/form.tcl")" 'WOOL {a&lt;b}'
    grep -q '^X-Loom: jacquard' headers
    printf 123456789 >cloth
    expect "$(get -F cloth=@cloth "$site/upload.tcl")" 3421780262
    expect "$(get "$site/abort.tcl" | xargs)" "before aborted"
    expect "$(get "$site/error.tcl")" "failed: can't use non-numeric string as operand of \"*\""

    # A graceful restart loads Rivet again in the parent, which then forks a new child.
    old=$(cut -d' ' -f1 threads | uniq)
    kill -USR1 "$server"
    for _ in $(seq 300); do
        kill -0 "$old" 2>/dev/null || break
        sleep 0.1
    done
    [ "$(get "$site/thread.tcl" | cut -d' ' -f1)" != "$old" ]
    expect "$(get "$site/square.rvt?n=12")" "heddle=1 12 144"
    stop
done
# Apache complains when all its threads are busy, which they are meant to be.
if grep -v MaxRequestWorkers log | grep -iE 'heddle|exit signal|:(emerg|alert|crit|error)\]'; then exit 1; fi
