# The application of checkpoint.test: a bank in SQLite, with tDOM, snit and tcl-tls.

foreach name {sqlite3 tdom tls snit} {package require $name}

set served 0
heddle::keep served

snit::type Teller {
    option -fee 0
    typevariable transfers 0
    method transfer {amount} {
        db eval {UPDATE accounts SET balance = balance - $amount WHERE id = 1}
        lappend ::ballast [string repeat y 8000]
        db eval {UPDATE accounts SET balance = balance + $amount WHERE id = 2}
        incr transfers
    }
}

# What a blueprint cannot hold.
proc connect {} {
    sqlite3 db :memory:
    db eval {
        CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance, photo);
        INSERT INTO accounts VALUES (1, 100, zeroblob(100)), (2, 0, NULL);
    }
    db function twice {apply {n {expr {2 * $n}}}}
    heddle::onrollback {catch {db eval ROLLBACK}}
    set ::rates [dom parse {<rates><rate>7</rate></rates>}]
    Teller create teller
}

# Jobs leave behind what they can: transactions, statements, documents, objects and connections.
namespace eval job {
    proc transaction {} {
        catch {db eval ROLLBACK} ;# or it would commit what is unfinished
        db transaction {teller transfer 1}
    }
    proc unfinished {} {
        catch {db eval BEGIN}
        db eval {UPDATE accounts SET balance = balance - 1 WHERE id = 1}
    }
    proc cursor {} {
        coroutine ::cursor[incr ::cursors] db eval {SELECT twice(id) AS n FROM accounts} {yield $n}
    }
    proc blob {} {
        read [db incrblob -readonly accounts photo 1] 10
    }
    proc connection {} {
        sqlite3 ::other[incr ::others] :memory:
        ::other$::others eval {CREATE TABLE t (x); BEGIN; INSERT INTO t VALUES (1)}
    }
    proc xml {} {
        dom parse {<a><b/></a>} ::document
        [[$::document documentElement] firstChild] setAttribute rate [[$::rates selectNodes //rate] text]
        dom createDocument left
    }
    proc objects {} {
        teller configure -fee 5
        Teller create %AUTO%
        snit::method ::Teller transfer {amount} {}
        [snit::type ::Fresh[incr ::types] {option -x}] create %AUTO%
    }
    proc secure {} {
        interp bgerror {} list ;# which hears of each callback that a limit stops
        tls::init -require 0 -command {apply {args {return 1}}}
        set channel [tls::socket 127.0.0.1 $::port]
        puts $channel hello
        flush $channel
        if {[gets $channel] ne "hello"} {error "no echo"}
    }
}

# All that the jobs could change, but for the balances, whose sum stays.
proc state {} {
    list [db onecolumn {SELECT twice(sum(balance)) FROM accounts}] [catch {db eval {BEGIN; COMMIT}}] \
        [lsort [info globals]] [lsort [info commands]] [lsort [namespace children]] [lsort [chan names]] \
        [interp bgerror {}] $::tls::defaults [$::rates asXML] [teller cget -fee] [Teller info instances] \
        [teller transfer 0] [Teller create %AUTO%]
}
