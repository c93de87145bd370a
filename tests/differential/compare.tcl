# Has two players (see player.h) play the same seeds, and compares their traces. A sequence that
# differs is cut down to the steps that matter, and printed.
#
#     compare.tcl STOCK-PLAYER HEDDLE-PLAYER ?FIRST-SEED COUNT?
#
# Without seeds it makes the short run of `make check`, and checks the list of rules too.

set steps_per_seed 60
set short_run 600
set most_reported 5

proc read_file {name} {
    set channel [open $name]
    try {read $channel} finally {close $channel}
}

proc receive {player} {
    set lines {}
    while {[gets $player line] >= 0} {
        if {$line eq "end"} {return $lines}
        lappend lines $line
    }
    error "a player has gone"
}

# The calls up to the first difference, and then what each library showed; or nothing.
proc difference {seed steps {suspended -} {file -}} {
    foreach player $::players {
        puts $player "$seed $suspended $file $steps"
        flush $player
    }
    lassign [lmap player $::players {receive $player}] stock heddle
    set common {}
    foreach expected $stock actual $heddle {
        if {$expected ne $actual || [string match crashed* $actual]} {
            return [list $common $expected $actual]
        }
        lappend common $actual
    }
}

proc shrink {seed steps} {
    foreach size {16 4 1 1} {
        for {set end [llength $steps]} {$end > 0} {incr end -$size} {
            set fewer [lreplace $steps [expr {max(0, $end - $size)}] $end-1]
            if {[difference $seed $fewer] ne ""} {set steps $fewer}
        }
    }
    return $steps
}

proc report {seed} {
    set steps [shrink $seed $::all_steps]
    lassign [difference $seed $steps] common expected actual
    puts "Seed $seed differs, in steps $steps:"
    foreach line $common {puts "        $line"}
    puts "stock:  $expected\nheddle: $actual\n"
}

proc compare {first count} {
    set failures 0
    for {set seed $first} {$seed < $first + $count && $failures < $::most_reported} {incr seed} {
        if {[difference $seed $::all_steps] eq ""} continue
        report $seed
        incr failures
    }
    puts "[expr {$seed - $first}] sequences of $::steps_per_seed steps from seed $first: $failures differ"
    return $failures
}

proc names_in {pattern files} {
    set text [join [lmap file $files {read_file $file}] \n]
    lsort -unique [lmap {- name} [regexp -all -inline -line $pattern $text] {set name}]
}

# The search keeps to the steps of the files that apply the rule.
proc is_needed {rule sources} {
    set files [lmap file $sources {
        if {[string first "allows(\"$rule\")" [read_file $file]] < 0} continue
        file tail $file
    }]
    for {set seed 1} {$seed <= 5 * $::short_run} {incr seed} {
        set file [lindex $files [expr {$seed % [llength $files]}]]
        if {[difference $seed $::all_steps $rule $file] ne ""} {return 1}
    }
    return 0
}

proc check_rules {folder} {
    set sources [lsort [glob -directory $folder *.c]]
    set rules [names_in {allows\("([a-z-]+)"\)} $sources]
    set listed [names_in {^\| `([a-z-]+)` \|} [list $folder/../../docs/values.md]]
    set failures [expr {$rules ne $listed}]
    if {$failures} {puts "The test has the rules: $rules\nThe manual lists: $listed"}
    foreach rule $rules {
        if {[is_needed $rule $sources]} continue
        puts "Nothing differs without the rule $rule."
        incr failures
    }
    return $failures
}

set seeds [lassign $argv stock_player heddle_player]
set players [lmap program [list $stock_player $heddle_player] {open |[list $program 2>@stderr] r+}]
for {set step 0} {$step < $steps_per_seed} {incr step} {lappend all_steps $step}
if {$seeds ne ""} {exit [expr {[compare {*}$seeds] > 0}]}
exit [expr {[compare 1 $short_run] > 0 || [check_rules [file dirname [info script]]] > 0}]
