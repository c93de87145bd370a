# Measures Heddle beside other interpreters, checks that their outputs agree, and draws a chart.
#
# usage: run.tcl HEDDLE CHART.svg
#
# Each figure is the best of several runs of the whole process, taken in turn. Jim Tcl gets a
# figure where it prints what tclsh8.6 does, and Lua where there is a program of the same name.

lassign $argv heddle chart
set here [file dirname [info script]]
set rounds 7

proc installed {program} {expr {[auto_execok $program] ne ""}}

proc measure {command} {
    set start [clock microseconds]
    set output [exec {*}$command]
    list [expr {([clock microseconds] - $start) / 1000.0}] $output
}

# GNU time reports the peak resident size, in KiB.
proc peakMemory {command} {
    if {![file executable /usr/bin/time]} {return -}
    lindex [split [exec /usr/bin/time -f %M {*}$command 2>@1] \n] end
}

proc contenders {script} {
    set commands [dict create tcl [list tclsh8.6 $script] heddle [list $::heddle $script]]
    set twin [file join $::here lua [file rootname [file tail $script]].lua]
    if {[installed lua5.4] && [file exists $twin]} {dict set commands lua [list lua5.4 $twin]}
    if {[installed jimsh] && ![catch {exec jimsh $script} output] && $output eq [exec tclsh8.6 $script]} {
        dict set commands jim [list jimsh $script]
    }
    return $commands
}

# Prints a workload's row, and returns how many times as fast as tclsh8.6 Heddle is.
proc compare {script} {
    set commands [contenders $script]
    set best {lua - jim -}
    for {set round 0} {$round < $::rounds} {incr round} {
        dict for {name command} $commands {
            lassign [measure $command] time output($name)
            if {$output($name) ne $output(tcl)} {error "$script: $name prints \"$output($name)\", not \"$output(tcl)\""}
            if {$round == 0 || $time < [dict get $best $name]} {dict set best $name [format %.1f $time]}
        }
    }
    dict with best {}
    set ratio [expr {$tcl / $heddle}]
    puts [format {| %s | %s | %s | %.2f | %s | %s | %s | %s |} [file rootname [file tail $script]] $tcl $heddle $ratio \
        $jim $lua [peakMemory [dict get $commands tcl]] [peakMemory [dict get $commands heddle]]]
    return $ratio
}

proc compareAll {folder} {
    puts "\n| $folder | tclsh8.6, ms | Heddle, ms | times as fast | Jim, ms | Lua 5.4, ms | tclsh8.6, KiB | Heddle, KiB |"
    puts |---|[string repeat ---:| 7]
    set logs 0
    foreach script [lsort [glob -directory [file join $::here $folder] *.tcl]] {
        set ratio [compare $script]
        dict set ratios [file rootname [file tail $script]] $ratio
        set logs [expr {$logs + log($ratio)}]
    }
    puts [format {| **geometric mean** | | | **%.2f** | | | | |} [expr {exp($logs / [dict size $ratios])}]]
    return $ratios
}

# Bars on a logarithmic scale, which starts at the speed of tclsh8.6.
proc draw {path groups} {
    set left 110
    set perDoubling 95
    set y 34
    set bars {}
    dict for {colour ratios} $groups {
        dict for {name ratio} $ratios {
            set width [expr {max(1, round($perDoubling * log($ratio) / log(2)))}]
            lappend bars "<text x='[expr {$left - 8}]' y='[expr {$y + 12}]' text-anchor='end'>$name</text>" \
                "<rect x='$left' y='$y' width='$width' height='15' fill='$colour'/>" \
                "<text x='[expr {$left + $width + 6}]' y='[expr {$y + 12}]'>[format %.1f $ratio]</text>"
            incr y 20
        }
        incr y 12
    }
    set file [open $path w]
    puts $file "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='[expr {$y + 16}]' font-family='sans-serif' font-size='12'>"
    puts $file "<rect width='100%' height='100%' fill='white'/>"
    puts $file "<text x='$left' y='20' font-weight='bold'>Times as fast as tclsh8.6: never profiled (green) and tuned for (grey)</text>"
    for {set doublings 0} {$doublings <= 5} {incr doublings} {
        set x [expr {$left + $doublings * $perDoubling}]
        puts $file "<path d='M$x 30V[expr {$y - 8}]' stroke='#ddd'/><text x='$x' y='[expr {$y + 6}]' text-anchor='middle'>[expr {2 ** $doublings}]</text>"
    }
    puts $file [join $bars \n]\n</svg>
    close $file
}

set unprofiled [compareAll unprofiled]
set tunedFor [dict merge [compareAll profiled] [compareAll tcllib] [compareAll scripts]]
draw $chart [dict create #4f9a6a $unprofiled #8a96a3 $tunedFor]

foreach shell [list tclsh8.6 $heddle] {
    set times [lmap _ [lrepeat 100 {}] {lindex [measure [list $shell /dev/null]] 0}]
    puts [format "\nAn empty script, %s: %.2f ms" [file tail $shell] [tcl::mathfunc::min {*}$times]]
}
