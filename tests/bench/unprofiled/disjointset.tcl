# Union and find, in a TclOO class.
package require struct::disjointset
proc main {count} {
    struct::disjointset groups
    for {set i 0} {$i < $count} {incr i} {groups add-element e$i}
    set same 0
    for {set i 0} {$i < $count} {incr i} {
        groups merge e[expr {$i * $i % $count}] e[expr {($i * 7919 + 13) % $count}]
        incr same [groups equal e$i e[expr {$i / 2}]]
    }
    list $same [groups num-partitions] [llength [groups partitions]]
}
puts [main 63000]
