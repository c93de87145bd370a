# The application of registries.c. Each step of a request runs on another thread than the last.

source [file join [file dirname [info script]] extensions.tcl]
need sqlite3 libsqlite3-tcl tdom tdom tls tcl-tls
if {[auto_execok openssl] eq ""} {
    puts "skipped: openssl is missing"
    exit 77
}

close [file tempfile key]
close [file tempfile certificate]
exec openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=loom -days 1 \
    -keyout $key -out $certificate 2>@1

# tcl-tls fills in its channel type on first use, without a lock. So that use comes before the threads.
apply {{} {
    lassign [chan pipe] in out
    tls::import $out
    close $out
    close $in
}}

# What a blueprint cannot hold.
proc connect {} {
    sqlite3 db :memory:
    db eval {CREATE TABLE t (n, data); INSERT INTO t VALUES (1, zeroblob(4)), (2, NULL), (3, NULL)}
    db function twice {apply {n {expr {2 * $n}}}}
    heddle::onrollback {catch {db eval ROLLBACK}}
    set ::rates [dom parse {<rates><rate>7</rate></rates>}]
    set server [tls::socket -server accept -myaddr 127.0.0.1 -keyfile $::key -certfile $::certificate 0]
    set ::port [lindex [fconfigure $server -sockname] 2]
    return
}

proc listen {channel command} {
    fconfigure $channel -blocking 0 -buffering line
    fileevent $channel readable [list apply {{channel command} {
        if {[gets $channel line] >= 0} {{*}$command $line} elseif {[eof $channel]} {close $channel}
    }} $channel $command]
}

proc accept {channel args} {
    listen $channel [list apply {{channel line} {puts $channel [string toupper $line]}} $channel]
}

# Goes on with the handshake until it is done, or for one round.
proc shake {} {
    update
    try {tls::handshake $::client} on error {message} {
        if {![string match {*temporarily unavailable*} $message]} {error $message}
        return 0
    }
}

proc hear {} {
    while {![info exists ::heard]} {vwait ::heard}
    try {set ::heard} finally {unset ::heard}
}

# Scripts and their results.
set steps {
    {list [db eval {SELECT sum(n) FROM t}] [info exists document] [info commands rows]} {6 0 {}}
    {db eval {BEGIN; INSERT INTO t VALUES (4, NULL)}} {}
    {coroutine rows db eval {SELECT twice(n) AS m FROM t} {yield $m}} 2
    {set blob [db incrblob t data 1]; puts -nonewline $blob ab} {}
    {rows} 4
    {seek $blob 0; read $blob 2} ab
    {close $blob; rows} 6
    {rows} 8

    {dom parse {<a><b/></a>} document; set b [$document selectNodes //b]; $b nodeName} b
    {$b setAttribute rate [[$rates selectNodes //rate] text]; $b @rate} 7
    {dom createNodeCmd elementNode p; list} {}
    {$b appendFromScript {p; p}; $document asXML -indent none} {<a><b rate="7"><p/><p/></b></a>}
    {expat parser -final 0 -elementstartcommand {lappend ::seen}; parser parse {<x><y }} {}
    {parser parse {k="v"/><z/>}; parser free; set seen} {x {} y {k v} z {}}

    {set client [socket 127.0.0.1 $port]; listen $client {set ::heard}; tls::import $client; shake} 0
    {shake; list} {}
    {while {![shake]} {}; dict get [tls::status $client] subject} CN=loom
    {puts $client warp} {}
    {hear} WARP
    {puts $client weft; update} {}
    {hear} WEFT
}

# Limits stop these two, in the middle of a query and of a transaction.
proc grow {} {
    db eval {SELECT n FROM t} {string repeat x 100000000}
}

proc run_away {} {
    db eval {WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c) SELECT twice(i) FROM c} {
        $::b nodeName
    }
}
