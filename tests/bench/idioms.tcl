# Times each line of idioms.txt in a loop, in a procedure that starts with `$fixtures`.
#
# usage: idioms.tcl ?OTHER_SHELL?
#
# Prints each cost in nanoseconds. With another shell, it prints that one's costs beside them, from
# the least gain to the most.

set here [file dirname [info script]]
set nanosecondsEach 3e6

proc compare {a b} {expr {$a - $b}}
proc p0 {} {}
proc p1 args {}
proc pd {a {b 1}} {}
proc pa args {llength $args}
proc pup name {upvar 1 $name v; set v 1}
proc pupa name {upvar $name v; set v(a)}
proc pg {} {global g; set g}
proc pv {} {variable ::ns::v; set v}
proc pvt token {variable $token; upvar 0 $token state; set state(a)}
proc pnu {} {namespace upvar ::ns v v; set v}
proc pul body {uplevel 1 $body}
proc pull {} {uplevel 1 [list p0]}
proc pret {} {return -code ok 1}
proc pretl {} {catch {return 1} result; return -level 1 $result}
proc ptail {} {tailcall p0}
proc pil {} {lindex [info level 0] 0}
proc perr {} {return -code error -errorcode A x}
proc sink {method channel args} {
    switch $method {
        initialize {return {initialize finalize watch write}}
        write {string length [lindex $args 0]}
    }
}

namespace eval ns {
    variable v 1
    variable arr
    array set arr {a 1}
    proc q {} {}
    proc imp {} {}
    namespace export *
    namespace ensemble create -command ::ens
}
namespace import ns::imp
interp alias {} al {} pa 1
interp create child

oo::class create Base {method sup {} {}}
oo::class create C {
    superclass Base
    variable v
    constructor {} {set v 1}
    method m {} {}
    method my {} {my m}
    method var {} {incr v}
    method sup {} {next}
    method self {} {self}
    method myvar {} {my variable w; set w 1}
    method unknown args {}
    forward fwd p0
}
oo::class create Filtered {
    superclass C
    filter f
    method f args {next {*}$args}
}
coroutine co apply {{} {while 1 yield}}
coroutine co2 apply {{} {while 1 {yieldto list}}}

set g 1
set handles [list [C new] [Filtered new] [open /dev/null w] [open [info script]] [chan create write sink]]
set fixtures {
    lassign $::handles o of null in rc
    set l [list a b c d e f g h]
    set l0 [list]
    set n [list 1 5 3 7 2 8 4 6]
    set ll {{a 3} {c 2} {e 1}}
    set s "the quick brown fox jumps over the lazy dog"
    set u "th\u00e9 quick br\u00f6wn fox jumps \u00f6ver the lazy dog"
    set f [expr {1.5}]
    set big [expr {7**40}]
    set tr true
    set b [binary format II 0x80ff1234 77]
    set t {a $s b}
    set e {$i+1}
    set arms {a {} default {}}
    set d [dict create a 1 b 2 c 3]
    set dd {a {b 1 c 2}}
    array set A {a 1 b 2 c 3 n 0}
    set nsn ::ns
    set vn s
    set cmd [list p0]
    set lam {apply {a {set a}}}
    trace add variable traced write p1
}

proc costOf {idiom} {
    proc repeat {rounds} [string map [list FIXTURES $::fixtures IDIOM $idiom] {
        FIXTURES
        set start [clock microseconds]
        for {set i 0} {$i < $rounds} {incr i} {IDIOM}
        expr {([clock microseconds] - $start) * 1000.0 / $rounds}
    }]
    set rounds [expr {1 + int($::nanosecondsEach / max([repeat 500], 20))}]
    expr {min([repeat $rounds], [repeat $rounds])}
}

set file [open [file join $here idioms.txt]]
set idioms [split [string trim [read $file]] \n]
close $file
set costs [lmap idiom $idioms {format %.1f [costOf $idiom]}]

if {$argc == 0} {
    foreach cost $costs idiom $idioms {puts "$cost $idiom"}
    return
}
foreach cost $costs idiom $idioms line [split [exec [lindex $argv 0] [info script]] \n] {
    set theirs [scan $line %f]
    lappend rows [list [expr {$theirs / $cost}] $theirs $cost $idiom]
    lappend logs [expr {log($theirs / $cost)}]
}
foreach row [lsort -real -index 0 $rows] {puts [format {%7.2f %9.1f %9.1f  %s} {*}$row]}
puts [format {%7.2f, the geometric mean of %d} [expr {exp([tcl::mathop::+ {*}$logs] / [llength $logs])}] [llength $logs]]
