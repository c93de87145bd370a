# The end of the application that httpd_soak.sh serves, which has set `version`, `database` and `limit`.
# Every request writes two rows in a transaction. A runaway is stopped between the two.

package require sqlite3

httpd::on start {
    sqlite3 db $database
    db progress 10000 {expr 0}
    db busy {apply {{tries} {after 1; expr 0}}}
    heddle::onrollback {catch {db eval ROLLBACK}}
    db eval {
        PRAGMA synchronous = OFF;
        PRAGMA journal_mode = MEMORY;
        CREATE TABLE IF NOT EXISTS ledger (request INTEGER, amount INTEGER)
    }
}
httpd::on stop disconnect

# SQLite would not free the script.
proc disconnect {} {db progress 0 {}; db close}

proc recurse {} {recurse}

proc misbehave {path} {
    if {$path eq "/"} return
    httpd::log "halfway $path"
    switch $path {
        /loop {while 1 {catch {while 1 request}}}
        /wait {vwait forever}
        /query {db eval {WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n}}
        /grow {set page [request]; while 1 {catch {lappend pages [append page $page]}}}
        /recurse recurse
        /exit {catch exit}
        /close {disconnect; error closed}
    }
}

proc write {number path} {
    db eval {INSERT INTO ledger VALUES ($number, -1)}
    misbehave $path
    db eval {INSERT INTO ledger VALUES ($number, 1)}
}

proc handle {request} {
    set path [dict get $request path]
    set number [dict get $request rawquery]
    # SQLite has one writer at a time. If these held the lock for their whole time limit, the
    # requests that waited for it would rightly pass theirs.
    if {$path in {/loop /wait /query}} {after [expr {$::limit - 50}]}
    if {$number % 3 == 0 && $path ne "/close"} {
        db transaction immediate {write $number $path}
    } else {
        db eval {BEGIN IMMEDIATE}
        write $number $path
        db eval COMMIT
    }
    dict create body [request] headers [list version $::version]
}
