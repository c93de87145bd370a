# Every test of Tcl 9 sources this first, and ends with `finish`. They also pass on tclsh9.0.

if {![package vsatisfies [info tclversion] 9]} {
    set env(HEDDLE_TCL) 9
    exit [catch {exec [info nameofexecutable] $argv0 {*}$argv >@stdout 2>@stderr}]
}
source [file join [file dirname [file dirname [file normalize [info script]]]] lang cases.tcl]
