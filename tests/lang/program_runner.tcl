# Runs a program here and in another Tcl, and shrinks one whose outcomes differ.

namespace eval runner {
    variable file [file normalize [info script]]

    # What every program may call.
    variable prelude {
        rename unknown {}
        set events {}
        set errorInfo [set errorCode {}]
        set fuel 40
        set room 8
        proc log {args} {append ::events [join $args " | "] \n; return}
        proc spent {} {expr {[incr ::fuel -1] < 0}}
        proc keep {value} {if {[incr ::room -1] < 0} {return x}; return $value}
        proc report {code result options} {log caught $code $result [comparable $options]}
        proc drive {name value} {
            if {[namespace which $name] eq ""} {coroutine $name g $value} else {$name $value}
        }

        proc trace_steps {name events value} {
            if {[catch {trace info execution $name} others] || $others ne ""} return
            foreach coroutine [list ::c ::k {*}[info commands {::i[0-9]*}]] {
                catch {rename $coroutine {}}
            }
            trace add execution $name $events note_call
            foreach command {trace coroutine} {proc $command {args} {}}
            log [catch {uplevel 1 [list $name $value]} result] $result
        }

        proc note {name index event} {log trace $name $index $event}
        proc note_call {args} {
            if {[string match *step [lindex $args end]]} {
                set args [list [lindex $args 0 0] [lindex $args end]]
            }
            if {![spent]} {log trace {*}$args}
        }
        proc change {name index event} {
            note $name $index $event
            if {$index ne ""} {append name ($index)}
            if {![spent]} {catch {uplevel 1 [list set $name 7]}}
        }
        proc remove {name index event} {uplevel 1 [list unset -nocomplain $name]}
        proc quietly {args} {catch {uplevel 1 $args}}
        proc refuse {args} {throw {E refused} refused}

        proc comparable {options} {
            set options [dict remove $options -errorstack -extra]
            if {[dict get $options -code] != 1} {
                set options [dict filter $options key -code -level]
            }
            if {[dict exists $options -during]} {
                dict set options -during [comparable [dict get $options -during]]
            }
            join [lsort -stride 2 $options]
        }
    }

    # The outcome as text, and how many commands ran.
    proc run {program} {
        variable prelude
        set child [interp create]
        $child eval $prelude
        set before [$child eval {info cmdcount}]
        set code [catch {$child eval [list eval $program]} result options]
        set commands [expr {[$child eval {info cmdcount}] - $before}]
        set outcome "[$child eval {log left $fuel $room; set events}]ends with $code: $result"
        if {$code == 1} {
            append outcome \n [dict get $options -errorcode] \n [dict get $options -errorinfo]
        }
        interp delete $child
        list [normalised $outcome] $commands
    }

    # What is not compared
    #
    # It is what Heddle does otherwise on purpose, or what only tells how stock Tcl compiled
    # something, and all of it is in docs/compatibility.md. `normalised` and `comparable`
    # overlook these:
    # - for a missing variable, which errorCode and which note it has: that depends on whether a
    #   procedure has a slot for it;
    # - whether a usage message names an ensemble or its target: a trace, or folding a constant,
    #   makes stock forget the ensemble;
    # - the line of an error that logs no command, such as one with its own errorInfo: it is that
    #   of the last error, or 1 if stock has compiled anything since;
    # - the options that earlier commands left behind, which bytecode does not clear;
    # - the error that unwinds a deleted coroutine, which an unset trace can leave in ::errorInfo:
    #   stock's has no message, and names no command;
    # - the numbers of objects' namespaces, and -errorstack.
    #
    # `compare` leaves out a program on which stock crashes, and one that differs and in which a
    # trace refuses what `dict update` or `dict with` writes back: stock then uses freed memory.
    #
    # And no program has these:
    # - the script of `dict filter` run in a coroutine, since only Heddle can yield there;
    # - ::errorInfo or ::errorCode read before they exist: after an error in an unset trace, stock
    #   makes them empty for a while;
    # - a substitution in the list of `array set` or in a later name of `lassign`, which bytecode
    #   makes after the command has begun;
    # - the options of a `catch` in a variable that other code uses: if the `catch` is in an `eval`,
    #   and the procedure has a slot for that variable, -errorline counts from elsewhere;
    # - an error in a read trace that `incr`, `lappend` or `dict set` ignores: bytecode leaves it
    #   behind, for the next error or ::errorCode to show;
    # - `yieldto` in a trace, which stock refuses but later carries out;
    # - code at the very top level, where a `return` in a trace or in `yieldto` means something
    #   else under bytecode: a program runs in an `eval`;
    # - traces of steps anywhere but at the end, or along with coroutines or new traces: stock runs
    #   the bytecode that is under way in another manner afterwards, and may never stop stepping.
    #   Only a step's name is noted, since by its end a command may have changed its words in place.
    proc normalised {outcome} {
        foreach {pattern replacement} {
            {TCL (?:LOOKUP|READ|UNSET) VARNAME(?: [\w:]+)?} {TCL VARNAME}
            {\(reading value of variable to increment\)\n    invoked from within} {while executing}
            {should be "(?:::N |::N::)?(?:aliased|p|q)} {should be "procedure}
            {should be "::tcl::string::} {should be "string }
            {::oo::Obj\d+} ::oo::Obj
            {(?:TCL COROUTINE DELETED \| coroutine deleted|NONE \| (?=\n    \())(?:\n[ "][^\n]*)*} abandoned
        } {
            regsub -all $pattern $outcome $replacement outcome
        }
        set unlogged {own info|outside of a loop|\((?:enter|leave) trace on "(?:[^\n]|\n {4,}[^ (])*"\)}
        set note {\n    \((?:lambda term ".{60}\.\.\."|[^\n]*)}
        set stale [format {((?:%1$s)(?:%2$s\))*(?:%2$s line | -errorline ))\d+} $unlogged $note]
        while {[regsub -all $stale $outcome {\1?} outcome]} {}
        return $outcome
    }

    proc send {channel text} {puts $channel [binary encode base64 $text]; flush $channel}
    proc receive {channel} {binary decode base64 [gets $channel]}

    proc serve {} {
        while {[set program [receive stdin]] ne ""} {send stdout [run $program]}
    }

    proc connect {name} {
        variable file
        variable shell $name
        variable peer [open |[list $shell $file] r+]
    }

    proc disconnect {} {close $runner::peer}

    # The outcome here, the outcome there, and how many commands ran there; or nothing, if the
    # other Tcl crashed, as tclsh8.6 does when a trace unsets an array during `array set`.
    proc run_both {program} {
        variable peer
        send $peer $program
        set ours [lindex [run $program] 0]
        if {[set theirs [receive $peer]] ne ""} {return [list $ours {*}$theirs]}
        if {![catch disconnect _ options] || [lindex [dict get $options -errorcode] 0] ne "CHILDKILLED"} {
            error "$runner::shell gave no answer"
        }
        connect $runner::shell
        return
    }

    # Whether a trace refuses what `dict update` or `dict with` writes back.
    proc corrupts_stock {program} {
        variable prelude
        set child [interp create]
        $child eval $prelude
        $child eval {
            trace add variable ::errorInfo write {apply {args {
                set pattern {\(write trace on "([^"]*)"\)\n +invoked from within\n"dict (?:update|with) \1 }
                if {[regexp $pattern $::errorInfo]} {set ::corrupted 1}
            }}}
        }
        catch {$child eval [list eval $program]}
        set corrupts [$child eval {info exists ::corrupted}]
        interp delete $child
        return $corrupts
    }

    # Like `run_both`, but a difference counts only if it is not that of a damaged tclsh8.6. Gives
    # `crashed` or `corrupted` for a program that cannot be compared.
    proc compare {program} {
        set outcomes [run_both $program]
        if {[llength $outcomes] == 0 || [lindex $outcomes 0] ne [lindex $outcomes 1]} {
            catch disconnect
            connect $runner::shell
            if {[corrupts_stock $program]} {return corrupted}
            set outcomes [run_both $program]
        }
        expr {[llength $outcomes] == 0 ? "crashed" : $outcomes}
    }

    proc differs {program} {
        lassign [run_both $program] ours theirs
        expr {$ours ne $theirs && ![corrupts_stock $program]}
    }

    # The position after the statement that starts at a line.
    proc statement_end {lines start} {
        regexp {^ *} [lindex $lines $start] margin
        for {set end [expr {$start + 1}]} {[regexp "^$margin\[ \}#\]" [lindex $lines $end]]} {} {incr end}
        return $end
    }

    # What might stand for a statement: nothing, or one of its bodies.
    proc replacements {statement} {
        regexp {^ *} [lindex $statement 0] margin
        set found {{}}
        set body {}
        foreach line [lrange $statement 1 end] {
            if {[string match "$margin *" $line]} {
                lappend body [string range $line 4 end]
            } elseif {$body ne ""} {
                lappend found $body
                set body {}
            }
        }
        return $found
    }

    proc shrink {program} {
        set lines [split $program \n]
        for {set before {}} {$lines ne $before} {} {
            set before $lines
            for {set at 0} {$at < [llength $lines]} {incr at} {
                if {[regexp {^ *[\}#]} [lindex $lines $at]]} continue
                set last [expr {[statement_end $lines $at] - 1}]
                foreach replacement [replacements [lrange $lines $at $last]] {
                    set shorter [lreplace $lines $at $last {*}$replacement]
                    if {$shorter ne "" && [differs [join $shorter \n]]} {
                        set lines $shorter
                        incr at -1
                        break
                    }
                }
            }
        }
        join $lines \n
    }
}

if {[info script] eq $argv0} runner::serve
