# Tests in tables, for commands that are pure functions. Sourced in place of common.tcl.

source [file join [file dirname [info script]] common.tcl]

# Pairs of a script and its result.
proc results {name table {constraints {}}} {
    foreach {script expected} $table {
        uplevel 1 [list test $name-[incr n] $script -constraints $constraints -body $script -result $expected]
    }
}

# Triples of a script, its error message and a pattern for its error code.
proc errors {name table {constraints {}}} {
    foreach {script message code} $table {
        uplevel 1 [list test $name-[incr n] $script -constraints $constraints -body $script \
            -returnCodes error -result $message -errorCode $code]
    }
}

# The body returns whether the property held for a case; the first that fails shows its variables.
proc property {name count body {constraints {}}} {
    set trial [list {} "if {!\[eval [list $body]\]} {lmap v \[info locals\] {list \$v \[set \$v\]}}"]
    test $name {} -constraints $constraints -body [list apply {{count trial} {
        seed $count
        while {[incr count -1] >= 0 && [set failure [apply $trial]] eq ""} {}
        return $failure
    }} $count $trial] -result {}
}

proc pick {choices} {lindex $choices [random [llength $choices]]}

proc someOf {choices most} {
    set items {}
    for {set n [random [incr most]]} {$n > 0} {incr n -1} {lappend items [pick $choices]}
    return $items
}

proc hex {bytes} {binary encode hex $bytes}
proc bytes {hex} {binary decode hex $hex}

proc someBytes {most} {
    set codes {}
    for {set n [random [incr most]]} {$n > 0} {incr n -1} {lappend codes [random 256]}
    binary format c* $codes
}

# The different outcomes of a procedure's body, whose quick paths start only once it has run. An
# outcome is a result, or else "error:" and the message.
proc repeatedly {body} {
    foreach round {1 2 3 4 5 6} {
        if {[catch {apply [list {} $body]} outcome]} {set outcome "error: $outcome"}
        dict set outcomes $outcome {}
    }
    join [dict keys $outcomes] " | "
}

# Pairs of such a body and its only outcome.
proc bodies {name table {constraints {}}} {
    foreach {body expected} $table {
        uplevel 1 [list test $name-[incr n] $body $constraints [list repeatedly $body] $expected]
    }
}
