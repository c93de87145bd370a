# What stress.test runs under limits. Each job stores one generation of a value after another through
# an extension, and asks that extension questions whose answers are known.

# A new value, mostly with no string yet. Its first word is its generation.
proc value {generation} {
    set count [expr {20 + $generation * 37 % 300}]
    switch [expr {$generation % 4}] {
        0 {
            set value [dict create $generation first]
            for {set i 0} {$i < $count} {incr i} {dict set value key$i "some value $i"}
        }
        1 {
            set value [list $generation]
            for {set i 0} {$i < $count} {incr i} {lappend value [list [expr {$i * 7}] [expr {$i / 4.0}]]}
        }
        2 {
            set value $generation
            for {set i 0} {$i < $count} {incr i} {append value " caf\u00e9$i"}
        }
        3 {set value [list $generation [lrepeat $count [lrepeat 5 "warp & weft"]]]}
    }
    return $value
}

proc isWhole {text} {
    expr {[regexp {^\d+} $text generation] && $text eq [value $generation]}
}

proc expect {question answer right} {
    if {$answer ne $right} {error "$question gave \"[string range $answer 0 60]\""}
}

proc loadExtensions {} {
    foreach name {sqlite3 tdom tls} {package require $name}
}

proc begin {job settings} {
    ${job}::start $settings
    set ::done 0
}

# `done` is the last generation that is known to be stored. The ballast leads to a memory limit.
proc work {job count} {
    for {set i 0} {$i < $count} {incr i} {
        set generation [expr {$::done + 1}]
        ${job}::store $generation
        set ::done $generation
        ${job}::ask $generation
        lappend ::ballast [string repeat y 8000]
    }
}

# Each job has `start`, `store` and `ask`, and `stored`, which lists the values that it finds stored.
namespace eval sqlite {
    proc start {settings} {
        sqlite3 ::db [dict get $settings database]
        db eval {PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY}
        db function value ::value
        db eval {CREATE TABLE IF NOT EXISTS t (code PRIMARY KEY, v)}
        set value [value 0]
        db eval {REPLACE INTO t VALUES ('4711', $value), ('other', $value)}
    }
    proc store {generation} {
        set value [value $generation]
        switch [expr {$generation % 3}] {
            0 {db eval {UPDATE t SET v = $value}}
            1 {db eval {UPDATE t SET v = value($generation)}}
            2 {
                db transaction {
                    db eval {UPDATE t SET v = $value WHERE code = '4711'}
                    db eval {UPDATE t SET v = $value WHERE code = 'other'}
                }
            }
        }
    }
    proc ask {generation} {
        set code 4711
        expect "a row with a text key" [db onecolumn {SELECT v FROM t WHERE code = $code}] [value $generation]
        db eval {SELECT v FROM t} row {expect "a row in a loop" $row(v) [value $generation]}
    }
    proc stored {} {db eval {SELECT DISTINCT v FROM t}}
}

namespace eval xml {
    proc start {settings} {
        variable root [[dom parse {<a><b id="1">x</b><b id="2">y</b><c>z</c></a>}] documentElement]
        variable text [$root selectNodes c/text()]
        $root setAttribute v [value 0]
        $text nodeValue [value 0]
    }
    proc store {generation} {
        variable root
        variable text
        $root setAttribute v [value $generation]
        $text nodeValue [value $generation]
    }
    proc ask {generation} {
        variable root
        for {set i 0} {$i < 100} {incr i} {expect "an XPath" [$root selectNodes {string(//b[@id=2])}] y}
        dom parse [$root asXML -indent none] copy
        set wanted [value $generation]
        expect "a copy" [$copy selectNodes {string(/a[@v = $wanted]/c)}] $wanted
    }
    proc stored {} {
        variable root
        variable text
        list [$root getAttribute v] [$text nodeValue]
    }
}

# Here it is the server that sees what is stored.
namespace eval secure {
    proc start {settings} {
        variable channel [socket 127.0.0.1 [dict get $settings port]]
        fconfigure $channel -encoding utf-8 -translation lf -buffersize 65536
        tls::import $channel -cafile [dict get $settings certificate] -require 1 -command ::secure::watch
    }
    proc watch {event channel args} {
        value 1
        expr {$event ne "verify" || [lindex $args 2]}
    }
    proc store {generation} {
        variable channel
        if {$generation == 1} {tls::handshake $channel}
        puts $channel [value $generation]
        flush $channel
    }
    proc ask {generation} {
        variable channel
        expect "the server" [gets $channel] [value $generation]
        expect "the certificate" [dict get [tls::status $channel] subject] CN=loom
    }
    proc stored {} {}
}
