# Generated uses of regexp and regsub. Every Tcl makes the same ones from the same seed.

namespace eval generator {
    variable state 0

    proc below {limit} {
        variable state [expr {($generator::state * 1103515245 + 12345) % 2147483648}]
        expr {($state >> 8) % $limit}
    }
    proc pick {args} {lindex $args [below [llength $args]]}
    proc several {count separator script} {
        join [lmap _ [lrepeat $count {}] {uplevel 1 $script}] $separator
    }

    proc atom {depth} {
        if {$depth > 0 && [below 20] < 7} {
            return "([pick {} {} ?:][branches [expr {$depth - 1}]])"
        }
        pick a a a b b c . {[ab]} {[^a]} {\w} {\s} ab { } \u00e9 {[bc]}
    }
    proc item {depth} {
        switch [below 30] {
            0 - 1 {pick ^ $ {\m} {\M} {\y} {\Y} {\A} {\Z}}
            2 {string cat (? [pick = !] [pick a b ab a*c {.$} b|c] )}
            default {
                string cat [atom $depth] [pick {} {} {} {} {} {} * * + + ? ? *? +? ?? {{2}} {{0,2}} \
                    {{1,2}} {{1,2}?} {{1,1}?} {{1,1}} {{2,}} {{0,2}?}]
            }
        }
    }
    proc branches {depth} {
        several [pick 1 1 1 1 2 3] | {several [pick 1 1 2 2 3 4] {} {item $depth}}
    }

    proc plain {} {branches [pick 1 1 2]}

    # Tcl 8.6 can loop for ever on a back reference that is optional or refers to an unset group.
    proc referring {} {
        string cat [item 0] ( [atom 0] [item 0] ) [item 1] [pick {\1} {\1+} {\1{2}} {(?:\1|c)}] [item 0]
    }

    proc text {} {several [below 9] {} {pick a a a a a a b b b b b c c c " " " " \n A}}

    # A pattern becomes native code part of the way through. Some texts are too wide or too long for that.
    proc uses {kind} {
        set pattern [$kind]
        set option [pick {} {} {} {} -line -nocase]
        for {set i 0} {$i < 22} {incr i} {
            if {$i == 15} {
                lappend uses [list apply {args {for {set i 0} {$i < 200} {incr i} {regexp {*}$args {}}}} {*}$option -- $pattern]
            }
            set text [text]
            if {$i % 10 == 9} {append text \u00e9 [text]}
            if {$i == 20 && $kind eq "plain"} {append text [string repeat - 260] [text]}
            set command [pick {regexp -inline -indices} {regexp -inline -indices} {regexp -inline -indices -all} \
                {regexp -inline -indices -start 1} regexp {regsub -all}]
            lappend uses [list {*}$command {*}$option -- $pattern $text {*}[expr {$command eq "regsub -all" ? "<&>" : ""}]]
        }
        return $uses
    }

    proc soup {} {
        set pattern [pick {} {} {} (?b) (?e) (?x) (?bx)][several [expr {1 + [below 6]}] {} {
            pick a b 1 2 , ( ) \{ \} \[ \] ^ $ * + ? | . \\ \\ - : = " " # (? (?: {[:alpha:]} {[.a.]} \
                \\( \\) \\\{ \\\} {{1,2}} d y 0 \n
        }]
        list [list regexp -about -- $pattern] [list regexp -inline -indices -- $pattern {ab1 a{2}*^$-}]
    }

    # Commands and their outcomes, in turn.
    proc outcomes {seed count generate} {
        variable state $seed
        foreach _ [lrepeat $count {}] {
            foreach command [{*}$generate] {
                lappend outcomes $command [list [catch $command result] $result]
            }
        }
        return $outcomes
    }
}
