# shellcheck shell=sh disable=SC2034 # its variables are for those that source it
# What httpd.sh and httpd_soak.sh share: a scratch folder, the application, and a server to load.

bench=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM

# The application of embed.c: 5,000 procedures, of which a request calls 20. The text of each has
# the version, unless that is empty, so that a reload has nothing in common with the one before.
write_application() {
    awk -v version="$1" 'BEGIN {
        for (i = 0; i < 5000; i++) {
            print "namespace eval app" int(i / 50) " {"
            print "  variable prefix item"
            print "  proc step" i " {id {options {}}} {" (version == "" ? "" : " # " version)
            print "    variable prefix"
            print "    set row [dict merge {limit " i " order name} $options]"
            print "    if {![string is integer -strict $id]} {"
            print "      return -code error -errorcode {APP ID} \"step " i " needs a number\""
            print "    }"
            print "    foreach {key value} $row {append out \"<td class=$key>$value</td>\"}"
            print "    return \"$prefix-[expr {$id + " i "}]$out\""
            print "  }"
            print "}"
        }
        print "proc request {} {"
        for (i = 0; i < 5000; i += 250)
            print "append page [app" int(i / 50) "::step" i " 7]"
        print "}"
    }'
}

# Serves $scratch/app.tcl with this command, and sets `url`.
start_server() {
    : >"$scratch/log"
    "$@" --port 0 "$scratch/app.tcl" 2>"$scratch/log" &
    server=$!
    until url=$(grep -o 'http://.*' "$scratch/log"); do
        kill -0 "$server" || { cat "$scratch/log"; server=; exit 1; }
        sleep 0.1
    done
}

stop_server() {
    kill "$server"
    wait "$server"
    server=
}
