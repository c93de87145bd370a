# Channels and stacked transformations written as TclOO classes.
package require tcl::chan::variable
package require tcl::transform::adler32
package require tcl::transform::rot
proc main {rounds} {
    set size 0
    for {set round 0} {$round < $rounds} {incr round} {
        set ::store {}
        set channel [tcl::chan::variable ::store]
        tcl::transform::adler32 $channel -write-variable ::sum
        tcl::transform::rot $channel 13
        fconfigure $channel -buffering line
        for {set i 0} {$i < 100} {incr i} {puts $channel "line $i of round $round, with some words"}
        close $channel
        set channel [tcl::chan::variable ::store]
        tcl::transform::rot $channel 13
        while {[gets $channel line] >= 0} {incr size [string length $line]}
        close $channel
    }
    list $size $::sum
}
puts [main 98]
