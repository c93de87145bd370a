# What the profiler costs. Runs with and without it take turns; a second run without it shows the noise.
# usage: heddle profile.tcl ?ROUNDS?
package require Thread

set rounds [expr {$argc > 0 ? [lindex $argv 0] : 150}]

# A request that goes 20 procedures deep, where it computes and calls commands.
set application {
    proc cell {value} {string cat <td> [string map {< &lt; & &amp;} $value] </td>}
    proc row {i} {join [lmap value [list $i [expr {$i * $i % 97}] [format %05d $i]] {cell $value}] {}}
    proc layer {depth} {
        if {$depth > 0} {return [layer [expr {$depth - 1}]]}
        for {set i 0} {$i < 100} {incr i} {append page [row $i]}
        return $page
    }
    proc serve {count} {
        for {set i 0} {$i < $count} {incr i} {layer 20}
    }
}

proc contents {path} {
    set channel [open $path]
    try {read $channel} finally {close $channel}
}

# For each thread, its name and the microseconds that it has used.
proc processor_times {} {
    set times {}
    foreach task [glob /proc/self/task/*] {
        catch {dict set times [list $task [contents $task/comm]] [expr {[lindex [contents $task/schedstat] 0] / 1000}]}
    }
    return $times
}

# The time since then, of all threads and of the profiler's own.
proc used_since {before} {
    set all [set sampler 0]
    dict for {thread used} [processor_times] {
        if {[dict exists $before $thread]} {incr used -[dict get $before $thread]}
        incr all $used
        if {[lindex $thread 1] eq "heddle-profile\n"} {incr sampler $used}
    }
    list $all $sampler
}

proc run {workers} {
    set before [processor_times]
    set start [clock microseconds]
    foreach worker $workers {thread::send -async $worker [list serve [expr {1000 / [llength $workers]}]] ::done($worker)}
    while {[array size ::done] < [llength $workers]} {vwait ::done}
    set wall [expr {[clock microseconds] - $start}]
    if {[join [dict values [array get ::done]] {}] ne ""} {error [array get ::done]}
    unset ::done
    list $wall {*}[used_since $before]
}

proc lowest {runs column} {lindex [lsort -integer -index $column $runs] 0 $column}
proc median {numbers} {lindex [lsort -real $numbers] [expr {[llength $numbers] / 2}]}
proc change {ratio} {format %+.1f%% [expr {100.0 * ($ratio - 1)}]}

# By the lowest time of each, and by the median over the rounds.
proc compare {runs plain_runs column} {
    set ratios [lmap run $runs plain $plain_runs {expr {double([lindex $run $column]) / [lindex $plain $column]}}]
    return "[change [expr {double([lowest $runs $column]) / [lowest $plain_runs $column]}]], [change [median $ratios]]"
}

close [file tempfile path]
set channel [open $path w]
puts $channel $application
close $channel

set kinds {off {off again} on -lines}
puts "| Threads | Profiler | Elapsed time: lowest, median | Processor time: lowest, median | The profiler's thread |"
foreach count {1 4} {
    set runs {}
    for {set round 0} {$round < $rounds} {incr round} {
        set kinds [list {*}[lrange $kinds 1 end] [lindex $kinds 0]]
        foreach kind $kinds {
            # A thread that has been profiled keeps its own table of instructions, so these are new.
            set workers [lmap - [lrepeat $count {}] {thread::create -joinable}]
            foreach worker $workers {thread::send $worker "[list source $path]; serve 10"}
            set is_on [expr {![string match off* $kind]}]
            if {$is_on} {heddle::profile start {*}[lsearch -inline $kind -*]}
            dict lappend runs $kind [run $workers]
            if {$is_on} {heddle::profile stop}
            foreach worker $workers {thread::release $worker; thread::join $worker}
        }
    }
    foreach kind {{off again} on -lines} {
        set both [list [dict get $runs $kind] [dict get $runs off]]
        set share [median [lmap run [dict get $runs $kind] {expr {100.0 * [lindex $run 2] / [lindex $run 1]}}]]
        puts "| $count | $kind | [compare {*}$both 0] | [compare {*}$both 1] | [format %.1f%% $share] |"
    }
}
file delete $path
