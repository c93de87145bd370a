# An ordered map in a skip list: insertion, search, deletion and a walk.
package require struct::skiplist
proc visit {key value} {set ::sum [expr {($::sum * 31 + $key + $value) % 1000003}]}
proc main {count} {
    expr {srand(1)}
    struct::skiplist index
    for {set i 0} {$i < $count} {incr i} {index insert [expr {$i * 7919 % 100003}] $i}
    set found 0
    for {set i 0} {$i < $count} {incr i} {
        incr found [lindex [index search [expr {$i * 3}]] 0]
        if {$i % 3 == 0} {index delete [expr {$i * 7919 % 100003}]}
    }
    set ::sum 0
    index walk visit
    list $found [index size] $::sum
}
puts [main 14000]
