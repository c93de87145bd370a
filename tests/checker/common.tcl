# For the tests that run hosts under heddle-check.
source [file join [file dirname [file dirname [info script]]] lang common.tcl]

set checker [file normalize heddle-check]
set hosts [file normalize tests/checker]

testConstraint lines [expr {[auto_execok addr2line] ne ""}]
testConstraint json [expr {![catch {package require json}]}]

# Gives the exit status, and leaves what was printed in `out` and `errors`.
proc run {args} {
    set file [makeFile {} errors]
    set pipe [open |[list {*}$args 2> $file]]
    set ::out [read $pipe]
    set status [try {close $pipe; expr 0} trap CHILDSTATUS {- options} {lindex [dict get $options -errorcode] 2}]
    set ::errors [viewFile errors]
    removeFile errors
    return $status
}

# Under heddle-check, but without files and lines, which are what takes the time.
proc check {args} {
    set shims [makeDirectory shims]
    file attributes [makeFile "#!/bin/sh\nexit 1" addr2line $shims] -permissions 0755
    try {run env PATH=$shims:$::env(PATH) $::checker {*}$args} finally {removeFile addr2line $shims; removeDirectory shims}
}

proc kinds {} {lmap {- kind} [regexp -all -inline {: Heddle: (\S+)} $::errors] {set kind}}
proc summary {} {lindex [split $::errors \n] end}

# The functions that were reported with this word, "refused" or "misused", each once.
proc functions {word} {
    lsort -unique [lmap {- name} [regexp -all -inline "(\\w+) $word: called from" $::errors] {set name}]
}
