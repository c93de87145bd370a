# What the tests of the profiler and of stacks share.
source [file join [file dirname [file dirname [info script]]] lang common.tcl]
package require Thread

testConstraint sqlite [expr {![catch {package require sqlite3}]}]

proc write {name text} {
    file normalize [makeFile $text $name]
}

proc contents {path} {
    set channel [open $path]
    try {read $channel} finally {close $channel}
}

# From each folded stack to its count.
proc unfold {folded} {
    set counts {}
    foreach line [split [string trimright $folded \n] \n] {
        if {![regexp {^(.+) ([1-9]\d*)$} $line - stack count]} {error "not a folded stack: $line"}
        dict incr counts $stack $count
    }
    return $counts
}

proc samples {counts {pattern *}} {
    tcl::mathop::+ {*}[dict values [dict filter $counts key $pattern]]
}

# Repeats a global script under the profiler until there are enough samples, however busy the machine is.
proc profile {script {wanted 20} args} {
    set folded {}
    set deadline [expr {[clock seconds] + 60}]
    while {[samples [unfold $folded]] < $wanted} {
        if {[clock seconds] > $deadline} {error "too few samples: $folded"}
        heddle::profile start {*}$args
        try {
            set end [expr {[clock milliseconds] + 150}]
            while {[clock milliseconds] < $end} {uplevel #0 $script}
        } finally {
            append folded [heddle::profile stop]
        }
    }
    unfold $folded
}

# For another process: `work` uses a third of a second of processor time.
set timed_work {
    proc centiseconds {} {
        set channel [open /proc/self/stat]
        try {lindex [split [read $channel]] 13} finally {close $channel}
    }
    proc work {} {
        for {set end [expr {[centiseconds] + 33}]} {[centiseconds] < $end} {} {
            for {set i 0} {$i < 1000000} {incr i} {}
        }
    }
}

# Gives "mostly" if more than half of the samples match, and otherwise all of them to look at.
proc mostly {counts pattern} {
    expr {2 * [samples $counts $pattern] > [samples $counts] ? "mostly" : $counts}
}

# Gives a thread that waits for messages, and notes its number in reports. It is the newest.
proc new_thread {} {
    set thread [thread::create -joinable]
    set ::numbers($thread) [thread::send $thread {dict get [lindex [heddle::threads] end] id}]
    return $thread
}
set numbers([thread::id]) 1

proc report_of {thread} {
    foreach report [heddle::stacks] {
        if {[dict get $report id] == $::numbers($thread)} {return $report}
    }
}

# Each frame as "NAME", "NAME LINE" or "NAME FILE:LINE", the innermost first, without the thread's event loop.
proc frames {report} {
    lmap frame [dict get $report stack] {
        dict with frame {}
        if {$name eq "thread::wait"} continue
        concat $name [expr {$line == 0 ? "" : $file eq "" ? $line : "[file tail $file]:$line"}]
    }
}

# Waits for a thread's innermost frame to match, and gives its stack.
proc arrival {thread pattern} {
    set deadline [expr {[clock seconds] + 30}]
    while {[clock seconds] < $deadline} {
        set frames [frames [report_of $thread]]
        if {[string match $pattern [lindex $frames 0]]} break
        after 2
    }
    return $frames
}
