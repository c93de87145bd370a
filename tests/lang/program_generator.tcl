# Generated programs. Every Tcl makes the same one from the same seed.
#
# A rule is a list of weights and templates, in which <name> stands for another rule, or for a
# procedure in `special`. A statement has its lines to itself and indents its bodies, which is all
# that shrinking needs to know. Variables are named for what they usually hold: n a number, s a
# string, l and m lists, d and e dictionaries, A an array.
#
# Programs end because loops have fixed bounds, and all that can recur first asks `spent`. Values
# stay small because one gets into another only through `keep`. Both are in program_runner.tcl.

namespace eval generator {
    variable state 0 rules {} depth 0 serial 0 place top in_loop 0 theme {}

    proc below {limit} {
        variable state [expr {($generator::state * 1103515245 + 12345) % 2147483648}]
        expr {($state >> 8) % $limit}
    }

    proc rule {name choices} {
        variable rules
        foreach {weight template} $choices {
            set template [string map {"\n        " \n} $template]
            set parts [split [regsub -all {<([a-z_]+)>} $template "\1\\1\1"] \1]
            dict lappend rules $name {*}[lrepeat $weight $parts]
        }
    }

    proc words {name args} {rule $name [concat {*}[lmap word $args {list 1 $word}]]}

    proc expand {name} {
        variable rules
        if {![dict exists $rules $name]} {return [special::$name]}
        set choices [dict get $rules $name]
        foreach {literal inner} [lindex $choices [below [llength $choices]]] {
            append text $literal
            if {$inner ne ""} {append text [expand $inner]}
        }
        return $text
    }

    proc statements {count} {lmap _ [lrepeat $count {}] {expand statement}}

    # Runs a script with some of this namespace's variables changed.
    proc with {settings script} {
        set saved [dict map {name _} $settings {set generator::$name}]
        dict for {name value} $settings {set generator::$name $value}
        set text [uplevel 1 $script]
        dict for {name value} $saved {set generator::$name $value}
        return $text
    }

    proc indented {lines} {return "\n    [string map {\n "\n    "} [join $lines \n]]\n"}

    proc nested {settings} {
        dict set settings depth [expr {$generator::depth + 1}]
        with $settings {indented [statements [expr {1 + [below 3]}]]}
    }

    # A program with a theme has more of it, so that rare things meet.
    proc opening {} {
        lmap _ [lrepeat [expr {$generator::theme eq "none" ? 0 : [below 3]}] {}] {
            expand $generator::theme
        }
    }

    # The body of a procedure, of a lambda or of a method.
    proc routine {place count} {
        with [list place $place in_loop 0 depth [expr {$generator::depth + 1}]] {
            set lines [lmap variable {n s l m d array} {expand start_$variable}]
            set lines [concat $lines [opening] [statements $count] [list [expand ending]]]
            string cat "if {\[spent\]} return" [indented $lines]
        }
    }

    namespace eval special {
        namespace path ::generator

        proc statement {} {
            set roll [below 100]
            if {$roll < 42 - 11 * $generator::depth} {return [expand compound]}
            if {$roll >= 92 && $generator::in_loop} {return [expand loop_exit]}
            if {$roll >= 88 && $roll < 92 && $generator::place ne "top"} {return [expand exit]}
            if {$roll >= 70 && $roll < 88 && $generator::place eq "coroutine"} {return [expand pause]}
            expand simple
        }
        proc body {} {nested {}}
        proc loop {} {nested {in_loop 1}}
        proc callback {} {return "if {\[spent\]} {error spent}[nested {place top in_loop 0}]"}
        proc procedure {} {routine procedure [expr {2 + [below 3]}]}
        proc short_procedure {} {routine procedure [expr {1 + [below 2]}]}
        proc resumable {} {routine coroutine [expr {3 + [below 3]}]}
        proc fresh {} {return i[incr generator::serial]}
        proc same {} {return i$generator::serial}
        proc mark {} {return #[incr generator::serial]}
    }

    # Names and values

    words scalar n s l m d e
    words key a b c
    words digit 0 1 2 3
    words index 0 0 1 end end end+1
    words level 1 1 1 1 0 #0 #0 2
    words space ::N ::N ::N::M ::
    words callee p q r ::N::p ::N::q
    rule element {4 A(<key>) 1 ::A(<key>) 1 {A($n)}}
    rule variable {10 <scalar> 3 <element> 1 ::<scalar> 1 ::N::<scalar>}
    rule anything {8 <variable> 2 A}
    rule number_variable {24 n 4 A(<key>) 2 ::n 2 ::N::n 1 <anything>}
    rule string_variable {24 s 2 A(<key>) 2 ::s 2 ::N::s 2 <anything>}
    rule list_variable {14 l 10 m 2 A(<key>) 2 ::l 2 ::N::l 1 <anything>}
    rule dict_variable {24 d 2 e 1 A(d) 2 ::d 2 ::N::d 1 <anything>}
    rule literal {4 <digit> 3 <key> 1 {{}} 1 {{x y}} 1 {{a 1 b 2}}}
    rule list {
        6 {$<list_variable>} 2 {{1 2 3}} 1 {[list a {b c} <digit>]} 1 {[lrange $l 1 end]} 1 {{}}
        1 {[dict keys $d]} 1 {[lsort [array names A]]} 1 {[lreverse $m]}
    }
    rule few {5 {[lrange <list> 0 2]} 3 {{1 2 3}} 1 {{a b}}}
    rule dict {5 {$<dict_variable>} 2 {{a 1 b 2}} 1 {[dict create a {b 1} c <digit>]} 1 {[array get A a]}}
    rule number {
        5 <digit> 3 {$<number_variable>} 1 {[llength <list>]} 1 {[incr n]} 1 {[expr {$n % 3 + <digit>}]}
        1 {[string length $s]} 1 {[expr {$n + $<number_variable>}]}
    }
    rule value {
        6 <literal> 6 {$<variable>} 2 <number> 2 <list> 1 <dict> 2 {[<call>]} 1 {[lindex <list> <index>]}
        1 {"<item>-<item>"} 1 {[info exists <anything>]} 1 {[set <variable>]} 1 {[<edit>]}
        1 {[subst {<key>[<edit>]}]} 1 {[expr {<test> ? $n : -1}]}
    }
    rule item {6 <literal> 2 <number> 3 {[keep <value>]}}
    rule test {
        2 1 1 0 3 {$n % 2} 2 {$n > <digit>} 2 {[info exists <anything>]} 1 {[llength $l] > 2}
        1 {$s eq "a"} 1 {[dict exists $d <key>]} 1 {[catch {<simple>}]} 1 {$n < 3 && [incr n] > 1}
        1 {[<call>] ne ""} 1 {$n + [incr n] > $n}
    }

    # Simple statements

    rule simple {
        20 <edit> 10 {log <mark> <value>} 2 {log <mark> <value> <value>} 3 {log <mark> $<variable> [<edit>] $<variable>} 7 <call>
        4 {set <variable> [<call>]} 3 <link> 4 <variable_trace> 2 <removal> 2 <failure> 2 <resumption>
        1 <command_change> 1 <inspection> 2 {catch {<failure>}} 2 {log <mark> [catch {<simple>} s] $s}
        1 {uplevel <level> {<edit>}} 1 {eval [list <call>]} 1 {if {[info coroutine] ne ""} {<yield>}}
    }
    rule edit {
        2 {set <variable> <value>} 2 {set <list_variable> <list>} 1 {set <dict_variable> <dict>}
        1 {set <number_variable> <number>} 3 {incr <number_variable>} 1 {incr <number_variable> <number>}
        3 {append <string_variable> <item>} 1 {append <string_variable> <item> <item>}
        3 {lappend <list_variable> <item>} 1 {lappend <list_variable> <item> <item>}
        1 {lappend <list_variable>} 2 {lset <list_variable> <index> <item>}
        1 {lset <list_variable> <index> 0 <item>} 2 {dict set <dict_variable> <key> <item>}
        1 {dict set <dict_variable> e <key> <item>} 1 {dict unset <dict_variable> <key>}
        1 {dict lappend <dict_variable> <key> <item>} 1 {dict append <dict_variable> <key> <item>}
        1 {dict incr <dict_variable> <key>} 1 {dict incr <dict_variable> <key> <digit>}
        1 {array set A {a 1 c 3}} 1 {array set A [list <key> <literal>]} 1 {set <element> <number>}
        1 {lassign <list> <variable> <scalar>} 1 {set l [linsert $l[set l {}] 1 <item>]}
        1 {set m [lreplace $m[set m {}] 0 0]} 1 {set d [dict replace $d[set d {}] <key> <item>]}
    }
    rule removal {
        2 {unset <anything>} 3 {unset -nocomplain <anything> <variable>} 1 {array unset A}
        2 {array unset A <key>}
    }
    rule link {
        3 {upvar <level> <anything> <alias>} 1 {global <alias>} 1 {variable <alias>}
        1 {variable <alias> <literal>} 2 {namespace upvar <space> <anything> <alias>}
    }
    rule alias {6 e 2 <scalar> 1 A}
    rule inspection {
        1 {log <mark> [info level] [namespace current]} 1 {log <mark> [info level 0]}
        1 {log <mark> [lsort [info locals ?]]} 1 {log <mark> [lsort [info vars ?]]}
        2 {log <mark> [lsort -stride 2 [array get A]]} 1 {log <mark> [array size A] [array exists A]}
        1 {log <mark> [llength [trace info variable <anything>]]} 1 {log <mark> [info coroutine]}
        2 {log <mark> $::errorCode $::errorInfo} 1 {log <mark> [namespace which -variable <scalar>]}
    }
    rule arguments {6 <value> 3 {<value> <item>} 1 {<item> <item> <item>} 1 {<item> {*}<few>}}
    rule call {
        24 {<callee> <arguments>} 1 <callee> 4 {::N <subcommand> <arguments>} 4 {::o <method> <value>}
        1 {{*}[list <callee> <value>]} 1 {aliased <item>}
    }
    rule subcommand {5 p 5 q 1 z}
    rule method {5 f 5 g 1 z}
    rule failure {
        4 {error <mark>} 1 {error <mark> {own info}} 1 {error <mark> {own info} {E <key>}}
        1 {catch {error first}; error <mark> {known line}}
        1 {error <mark> {} {E <key>}} 3 {throw {E <key>} <mark>} 1 {expr {$n / 0}} 1 {incr n x}
        1 {lindex $l x} 1 {dict get $d z} 1 {missing <item>} 1 {set missing} 1 {llength "a {b}c"}
        1 {string repeat} 1 {lset l 9 x} 1 {expr {"a" + $n}} 1 {return -level 0 -code <code> <mark>}
    }
    words code ok error error return break continue 5
    rule loop_exit {
        2 break 2 continue 3 {if {<test>} break} 3 {if {<test>} continue}
        1 {return -level 0 -code break} 1 {log <mark> [continue]}
    }
    rule exit {2 {if {<test>} {<return>}} 1 <return>}
    rule return {
        6 {return <value>} 1 return 3 {return -code <code> <value>} 1 {return -level 2 <value>}
        1 {return -level <digit> -code <code> <mark>} 1 {return -code error -errorcode {E <key>} <mark>}
        1 {return -code error -errorinfo {own info} <mark>} 1 {return -options {-code 1 -detail x} <mark>}
        1 {return -extra <key> <value>} 3 {tailcall <call>} 1 {tailcall <edit>}
    }
    rule ending {4 {return <value>} 3 <return> 2 <edit> 1 {log <mark> $n $s $l $m $d}}

    # Traces, and commands that come and go

    words events write write unset {{write unset}} {{write unset array}} array
    words reading_events read read {{read write}} {{read write unset array}}
    words quiet_watcher note note change remove {{quietly react 1}}
    rule watch {3 {<events> <watcher>} 2 {<reading_events> <quiet_watcher>}}
    words reading {log $t} {set s $t} {info exists t} {lset t 0 1} {expr {$n + $t}}
    words watcher note note note {{react 1}} {{react 2}} change remove refuse
    words command_events enter leave {{enter leave}} {{enter leave}}
    words step_events enterstep leavestep {{enter enterstep leavestep}}
    words command_watcher note_call note_call note_call {{react 1}} refuse
    rule variable_trace {
        8 {trace add variable <anything> <watch>}
        1 {set t {a 1}; trace add variable t read <watcher>; <reading>}
        1 {trace remove variable <anything> <watch>}
    }
    rule command_change {
        5 {trace add execution <callee> <command_events> <command_watcher>}
        1 {trace remove execution <callee> <command_events> <command_watcher>}
        2 {trace add command <callee> {rename delete} <command_watcher>}
        1 {rename <callee> {}} 1 {rename r ::moved; rename ::moved ::r} 1 {namespace delete ::N::M}
        1 {namespace delete ::N} 1 {::o destroy}
    }

    # Coroutines

    words coroutine ::c ::c ::k
    rule yield {3 {yield <value>} 3 {set <variable> [yield <item>]} 2 {log <mark> [yield]}}
    rule pause {
        8 <yield>
        1 {yieldto list <item>} 1 {yieldto <call>} 1 {yieldto return -level 0 -code <code> <mark>}
    }
    rule resumption {
        3 {log <mark> [drive <coroutine> <item>]} 3 {log <mark> [drive <coroutine> <item>] [drive ::c 1]}
        2 {log <mark> [coroutine ::<fresh> g <value>] [::<same>]} 1 {catch {rename <coroutine> {}}}
    }

    # Compound statements

    rule compound {
        4 {if {<test>} {<body>}}
        2 {if {<test>} {<body>} else {<body>}}
        1 {if {<test>} {<body>} elseif {<test>} {<body>}}
        2 {for {set <fresh> 0} {$<same> < 2} {incr <same>} {<loop>}}
        1 {for {set <fresh> 0} {[incr <same>] < 3} {<simple>} {<loop>}}
        2 {set <fresh> 0; while {[incr <same>] < 3} {<loop>}}
        3 {foreach <loop_variable> <few> {<loop>}}
        1 {foreach {s <loop_variable>} <few> n {1 2} {<loop>}}
        2 {set m [keep [lmap <loop_variable> <few> {<loop>}]]}
        1 {switch -- <value> a - 1 {<body>} default {<body>}}
        1 {switch <matching> -- $n {0 {<body>} 1 - 2 {<body>} default {<body>}}}
        2 {dict for {s <loop_variable>} <dict> {<loop>}}
        1 {set e [keep [dict map {s <loop_variable>} <dict> {<loop>}]]}
        1 {set e [keep [dict filter <dict> script {s e} {if {[info coroutine] ne ""} continue<loop>}]]}
        2 {dict with <dict_variable> {<body>}}
        2 {dict update <dict_variable> a <loop_variable> <key> s {<body>}}
        4 {report [catch {<body>} result <fresh>] $result $<same>}
        1 {catch {<body>}}
        1 {catch {<body>} <variable>}
        1 {if {[catch {<body>} result <fresh>]} {return -options $<same> $result}}
        2 {try {<body>} finally {<body>}}
        4 {try {<body>} <handler>}
        2 {try {<body>} <handler> <handler>}
        2 {try {<body>} <handler> finally {<body>}}
        1 {try {<body>}}
        1 {<evaluator> [list <evaluator> {<body>}]}
        1 {set script {<body>}; <evaluator> $script}
        1 {eval {<body>}}
        2 {uplevel <level> {<body>}}
        2 {namespace eval <space> {<body>}}
        2 {apply {{x args} {<short_procedure>}} <arguments>}
        1 {apply {{{x 1}} {<short_procedure>} ::N}}
        1 {trace add variable <anything> <events> {<callback>#}}
        1 {log <mark> [coroutine <coroutine> apply {{} {<resumable>}}]}
    }
    rule loop_variable {6 e 3 s 2 n 1 <variable>}
    words matching -exact -glob -regexp
    words evaluator try try eval catch {if 1} {uplevel 0}
    rule handler {
        3 {on error {result options} {<body>}} 1 {on <code> <loop_variable> {<body>}}
        2 {on error {result options} {report 1 $result $options}} 1 {on ok {} {<body>}}
        1 {on error {result options} {return -options $options $result}}
        1 {trap {E <key>} result {<body>}} 1 {trap E {} - trap TCL {} {<body>}}
    }

    # Programs

    words theme none none watching watching linking resuming
    rule watching {
        4 {trace add variable <scalar> <watch>} 2 {trace add variable A <watch>} 1 <variable_trace>
    }
    rule linking {
        2 {catch {<link>}} 1 {catch {<removal>}} 1 {unset -nocomplain e; catch {upvar <level> <anything> e}}
    }
    rule resuming {1 {catch {<resumption>}} 1 {if {[info coroutine] ne ""} {<yield>}}}
    rule start_n {6 {set n <digit>} 1 {global n} 1 {upvar 1 n n} 1 {upvar #0 A(a) n} 1 {variable n 1}}
    rule start_s {6 {set s <key>} 1 {global s} 1 {upvar 1 s s} 1 {namespace upvar ::N s s}}
    rule start_l {5 {set l {1 2 3}} 1 {set l $::l} 1 {global l} 2 {upvar 1 l l} 1 {variable l}}
    rule start_m {4 {set m $l} 1 {set m [list a b]} 1 {upvar 0 l m} 1 {upvar 1 l m}}
    rule start_d {5 {set d {a 1 b 2}} 1 {set d $::d} 1 {global d} 2 {upvar 1 d d} 1 {set d {n 1 l {4 5}}}}
    rule start_array {4 {array set A {a 1 b 2 c 3}} 2 {global A} 2 {upvar 1 A A} 1 {variable A}}
    words parameters e {{e {x 1} args}} {{e args}} {{e args}} {{{e 0} args}} {{e {x 1} {y 2}}}
    rule definitions {
        1 {foreach space {:: ::N ::N::M} {namespace eval $space {
            variable n 1 s a l {1 2 3} m {x y} d {a 1 b 2} e {} A
            array set A {a 1 b 2 c 3}
        }}
        namespace eval N {namespace export p q; namespace ensemble create}
        interp alias {} aliased {} p
        proc p <parameters> {<procedure>}
        proc q <parameters> {<procedure>}
        proc r <parameters> {<short_procedure>}
        proc N::p <parameters> {<procedure>}
        proc N::q <parameters> {<short_procedure>}
        proc g {e} {<resumable>}
        proc react {e args} {<short_procedure>}
        oo::class create B; oo::class create C {superclass B}
        oo::define B method f {e} {<short_procedure>}
        oo::define B method g {e} {my variable n; incr n; my f $e}
        oo::define C method f {e} {log [self] [next $e]}
        oo::define C destructor {log destroyed [self]}
        C create o}
    }
    rule step {
        8 {report [catch {<body>} result <fresh>] $result $<same>}
        6 {report [catch {<call>} result options] $result $options}
        2 {try {<body>} on error {result options} {report 1 $result $options}}
        2 {catch {<variable_trace>}}
        1 {catch {<command_change>}}
        1 <statement>
    }
    rule last_step {4 <statement> 1 {trace_steps <callee> <step_events> <literal>}}

    proc program {seed} {
        variable state [expr {$seed * 2654435761 % 2147483648}] serial 0
        variable theme [expand theme]
        set lines [list [expand definitions] {*}[opening]]
        for {set count [expr {5 + [below 5]}]} {$count > 0} {incr count -1} {lappend lines [expand step]}
        join [lappend lines [expand last_step]] \n
    }
}
