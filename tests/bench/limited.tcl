# What limits that are never reached cost each script, as the best of several runs in turn.
#
# usage: limited.tcl ?-rounds N? SCRIPT...

set rounds 7
if {[lindex $argv 0] eq "-rounds"} {set argv [lassign $argv - rounds]}
set limits [dict create none {} \
    commands {commands -value 2000000000} \
    time [list time -seconds [expr {[clock seconds] + 86400}]]]

proc measure {script limit} {
    set child [interp create]
    $child eval {proc puts args {}}
    if {$limit ne ""} {interp limit $child {*}$limit}
    set microseconds [lindex [time {$child eval [list source $script]}] 0]
    interp delete $child
    return $microseconds
}

proc percent {ratio} {format %+.0f%% [expr {100 * ($ratio - 1)}]}

puts "| Script | Under a command limit | Under a time limit |\n|---|---:|---:|"
set logs {commands 0 time 0}
foreach script $argv {
    set best {none Inf commands Inf time Inf}
    for {set round 0} {$round < $rounds} {incr round} {
        dict for {name limit} $limits {
            dict set best $name [expr {min([dict get $best $name], [measure $script $limit])}]
        }
    }
    set row [lmap name {commands time} {
        set ratio [expr {double([dict get $best $name]) / [dict get $best none]}]
        dict set logs $name [expr {[dict get $logs $name] + log($ratio)}]
        percent $ratio
    }]
    puts "| [file rootname [file tail $script]] | [join $row { | }] |"
}
puts "| **geometric mean** | [join [lmap log [dict values $logs] {percent [expr {exp($log / [llength $argv])}]}] { | }] |"
