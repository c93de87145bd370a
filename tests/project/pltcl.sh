#!/bin/sh
# Debian's PL/Tcl, trusted and untrusted, in a scratch PostgreSQL cluster on a Unix socket. It
# runs under heddle-check, which must find nothing.
set -eu
skip() { echo "skipped: $1 is missing"; exit 77; }
for module in /usr/lib/postgresql/*/lib/pltcl.so; do bin=${module%/lib/pltcl.so}/bin; done
[ -x "$bin/initdb" ] || skip "PL/Tcl (Debian: postgresql-pltcl-15)"
[ -f .libs/libheddle.so ] || skip "the shared library"

scratch=$(mktemp -d)
cp .libs/libheddle.so "$scratch/libtcl8.6.so"
cp heddle-check "$scratch"
cd "$scratch"
as_owner=
if [ "$(id -u)" = 0 ]; then
    as_owner="setpriv --reuid=postgres --regid=postgres --clear-groups"
    chown -R postgres "$scratch"
fi
run() { program=$1; shift; $as_owner env HOME="$scratch" "$bin/$program" "$@"; }
trap 'run pg_ctl -s -D data -m immediate stop 2>/dev/null || true; wait; cat log; cd /; rm -rf "$scratch"' EXIT

run initdb -D data -A trust -E UTF8 --no-locale --no-sync >/dev/null
$as_owner env TMPDIR="$scratch" ./heddle-check --json --library "$scratch" \
    "$bin/postgres" -D data -c listen_addresses= -k "$scratch" -F >findings 2>log &
until run pg_isready -q -h "$scratch" -d postgres; do kill -0 $!; sleep 0.1; done
run psql -h "$scratch" -d postgres -qAt -v VERBOSITY=terse >actual 2>&1 <<'SQL'
CREATE EXTENSION pltcl;
CREATE EXTENSION pltclu;
CREATE FUNCTION trusted(text) RETURNS text AS $$ eval $1 $$ LANGUAGE pltcl;
CREATE FUNCTION untrusted(text) RETURNS text AS $$ eval $1 $$ LANGUAGE pltclu;
SELECT untrusted('catch {package present heddle}');
SELECT untrusted('file exists PG_VERSION');
SELECT trusted('list [interp issafe] [string toupper café] [expr {2**70}]');
SELECT trusted('open PG_VERSION');

CREATE TABLE notes (id int, body text);
CREATE FUNCTION shout() RETURNS trigger AS $$
    append NEW(body) !
    return [array get NEW]
$$ LANGUAGE pltcl;
CREATE TRIGGER shout BEFORE INSERT ON notes FOR EACH ROW EXECUTE FUNCTION shout();
SELECT trusted('
    set plan [spi_prepare {INSERT INTO notes VALUES ($1, $2)} {int4 text}]
    foreach {id body} {1 warp 2 weft} {spi_execp $plan [list $id $body]}
    spi_exec -array row {SELECT * FROM notes ORDER BY id} {lappend rows $row(body)}
    set rows');
SELECT trusted('catch {spi_exec {SELECT 1 / 0}}; dict get [lrange $::errorCode 2 end] condition');

CREATE FUNCTION squares(int) RETURNS TABLE (n int, square int) AS $$
    for {set i 1} {$i <= $1} {incr i} {return_next [list n $i square [expr {$i * $i}]]}
$$ LANGUAGE pltcl;
SELECT sum(square) FROM squares(100);
SQL
diff - actual <<'EXPECTED'
0
1
1 CAFÉ 1180591620717411303424
ERROR:  invalid command name "open"
warp! weft!
division_by_zero
338350
EXPECTED
run pg_ctl -s -D data -m fast stop
wait $!
grep '^{"violations": 0, "notes": 0, "processes": 1, "status": 0,' findings
