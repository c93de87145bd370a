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

    # Words, empty branches and optional ends: what a matcher uses to guess where a match starts.
    proc wordy {} {
        several [pick 2 2 3 4] {} {
            if {[below 3] == 0} {
                string cat ( [pick {} {} ?:] [several [pick 1 2 2 3] | {pick {} {} a b c ab abc cab bcab}] ) \
                    [pick {} {} {} ? + {{2}}]
            } else {
                string cat [pick a a b c ab bca {[bc]} {\s} {\w} .] [pick {} {} {} * * + ? {{0,2}}]
            }
        }
    }

    proc text {kind} {
        if {$kind eq "wordy"} {return [several [below 5] {} {pick a a b c ab abc cab bca bcab " "}]}
        several [below 9] {} {pick a a a a a a b b b b b c c c " " " " \n A}
    }

    # Heddle matches with automata at first, and adds native code after 200 searches.
    proc warm {args} {
        if {[package provide heddle] eq ""} return
        for {set i 0} {$i < 200} {incr i} {regexp {*}$args {}}
    }

    # The same uses on both engines. Some texts are too wide or too long for native code.
    proc uses {kind} {
        variable serial
        # A comment keeps it apart from an equal pattern that is warm already.
        set pattern (?#[incr serial])[$kind]
        set option [pick {} {} {} {} -line -nocase]
        for {set i 0} {$i < 12} {incr i} {
            set text [text $kind]
            if {$i == 10} {append text \u00e9 [text $kind]}
            if {$i == 11 && $kind ne "referring"} {append text [string repeat - 260] [text $kind]}
            set command [pick {regexp -inline -indices} {regexp -inline -indices} {regexp -inline -indices -all} \
                {regexp -inline -indices -start 1} regexp {regsub -all}]
            lappend uses [list {*}$command {*}$option -- $pattern $text {*}[expr {$command eq "regsub -all" ? "<&>" : ""}]]
        }
        list {*}$uses [list generator::warm {*}$option -- $pattern] {*}$uses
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
        variable state $seed serial 0
        foreach _ [lrepeat $count {}] {
            foreach command [{*}$generate] {
                lappend outcomes $command [list [catch $command result] $result]
            }
        }
        return $outcomes
    }
}
