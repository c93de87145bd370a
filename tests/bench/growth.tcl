# Shows that time and memory grow in proportion to the input. Each case of growth.txt is a name, a
# size and a script, which runs with that size in `n` and then with ten times as much, each time in
# a process of its own. A factor of about 10 is in proportion; a quadratic cost gives about 100.
#
#     heddle growth.tcl ?PATTERN?

proc slurp {path} {
    set file [open $path]
    try {read $file} finally {close $file}
}

proc processor_seconds {} {
    after 1 ;# the kernel brings the count up to date when the thread sleeps
    expr {[lindex [slurp /proc/self/schedstat] 0] / 1e9}
}

proc peak_mib {} {
    regexp {VmHWM:\s*(\d+)} [slurp /proc/self/status] -> kib
    expr {$kib / 1024.0}
}

# The deletion of the interpreter counts too.
proc run_one {n script} {
    interp create child
    child eval {
        proc numbers {n} {
            for {set i 0} {$i < $n} {incr i} {lappend all $i}
            return $all
        }
        # Copies of a template, with a number in place of each @.
        proc copies {n template} {
            for {set i 0} {$i < $n} {incr i} {append all [string map [list @ $i] $template] \n}
            return $all
        }
        # Keys that have one value under Tcl's hash of strings.
        proc colliding {n} {
            lmap i [numbers $n] {string map {0 aj 1 ba} [format %020b $i]}
        }
    }
    set memory [peak_mib]
    set time [processor_seconds]
    child eval [list apply [list n $script] $n]
    interp delete child
    puts [list [expr {[processor_seconds] - $time}] [expr {[peak_mib] - $memory}]]
}

proc measure {n script} {
    exec timeout 20 [info nameofexecutable] [info script] --one $n $script
}

if {[lindex $argv 0] eq "--one"} {
    run_one {*}[lrange $argv 1 end]
    exit
}

puts [format "%-24s %8s %9s %7s %9s %7s" case size "ms at 10x" factor "MiB" factor]
foreach line [split [slurp [file dirname [info script]]/growth.txt] \n] {
    lassign [split $line \t] name n script
    if {$script eq "" || $argc > 0 && ![regexp [lindex $argv 0] $name]} continue
    try {
        lassign [measure $n $script] time memory
        lassign [measure [expr {10 * $n}] $script] more_time more_memory
        puts [format "%-24s %8d %9.0f %7.1f %9.1f %7.1f" $name $n [expr {1000 * $more_time}] \
            [expr {$more_time / $time}] $more_memory [expr {$more_memory / max($memory, 0.5)}]]
    } on error message {
        puts [format "%-24s %8d failed: %.60s" $name $n $message]
    }
}
