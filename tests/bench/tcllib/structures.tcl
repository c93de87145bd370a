# Trees, queues and sets.
package require struct::tree
package require struct::prioqueue
package require struct::set
proc main {} {
    struct::tree tree
    struct::prioqueue queue
    set seen {}
    for {set i 1} {$i < 4000} {incr i} {
        tree insert [expr {$i < 4 ? "root" : "n[expr {$i / 4}]"}] end n$i
        tree set n$i weight [expr {$i * 7919 % 1009}]
    }
    tree walk root -type bfs node {
        if {$node ne "root"} {queue put $node [tree get $node weight]}
    }
    while {[queue size] > 0} {
        set node [queue get]
        incr sum [tree depth $node]
        struct::set include seen [expr {[tree get $node weight] % 50}]
    }
    list $sum [struct::set size $seen]
}
puts [main]
