# Procedures with declared, named and type-checked arguments.
package require tepam
tepam::procedure {order price} {
    -args {
        {-count -type integer -default 1 -range {1 100}}
        {-size -choices {small medium large} -default medium}
        {-gift -type none}
        {-rate -type double -default 1.0}
        {items -multiple}
    }
} {
    expr {int($count * $rate * [llength $items]) + $gift + [string length $size]}
}
proc main {count} {
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        incr sum [order price -count [expr {1 + $i % 100}] -size large -gift tea milk]
        incr sum [order price -rate 2.5 bread]
    }
    return $sum
}
puts [main 10000]
