# An application for service.c: accounts in the SQLite database bank.db, in the current directory.
#
#   pay FROM TO AMOUNT    moves money
#   balances              lists the accounts
#   spin, grow, query     each takes money from ada, and then runs away before it has paid it in

package require sqlite3

# For each worker, before its checkpoint.
proc connect {} {
    sqlite3 db bank.db
    # A limit cannot stop SQLite's C code. It can stop these scripts, and SQLite then gives up.
    db progress 10000 {expr 0}
    db busy {apply {{tries} {after 1; expr 0}}}
    # A request that is stopped runs no `finally`, so its transaction is ended here.
    heddle::onrollback {catch {db eval ROLLBACK}}
    db eval {
        BEGIN IMMEDIATE;
        CREATE TABLE IF NOT EXISTS accounts (name PRIMARY KEY, balance CHECK (balance >= 0));
        INSERT OR IGNORE INTO accounts VALUES ('ada', 100), ('bob', 100);
        COMMIT
    }
}

proc disconnect {} {
    db progress 0 {} ;# whose script SQLite would not free
    db close
}

proc add {name amount} {
    db eval {UPDATE accounts SET balance = balance + $amount WHERE name = $name}
    if {[db changes] == 0} {error "there is no account \"$name\""}
}

proc transfer {from to amount {meanwhile {}}} {
    if {![regexp {^[1-9][0-9]{0,8}$} $amount]} {error "\"$amount\" is not an amount"}
    db eval {BEGIN IMMEDIATE}
    add $from -$amount
    eval $meanwhile
    add $to $amount
    db eval COMMIT
    return paid
}

proc handle {request} {
    lassign [split $request] verb from to amount
    switch -- $verb {
        pay {transfer $from $to $amount}
        balances {db eval {SELECT name, balance FROM accounts ORDER BY name}}
        spin {transfer ada bob 50 {while 1 {}}}
        grow {transfer ada bob 50 {set text x; while 1 {append text $text}}}
        query {transfer ada bob 50 {db eval {WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n}}}
        default {error "unknown request \"$verb\""}
    }
}
