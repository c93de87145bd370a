# Floating-point functions to a hundred digits, on big integers.
package require math::bigfloat
namespace import math::bigfloat::*
proc main {count} {
    set sum [fromstr 0.0 100]
    for {set i 1} {$i <= $count} {incr i} {
        set x [fromstr [expr {1 + $i % 9}].$i 100]
        set sum [add $sum [div [mul [sqrt $x] [log $x]] [add [exp $x] [sin $x]]]]
    }
    string range [tostr $sum] 0 50
}
puts [main 370]
