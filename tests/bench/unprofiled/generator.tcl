# Lazy sequences on coroutines: map, filter, zip and fold.
package require generator
generator define range {from to} {
    for {set i $from} {$i <= $to} {incr i} {generator yield $i}
}
proc square {x} {expr {$x * $x}}
proc odd {x} {expr {$x % 2}}
proc main {count} {
    set squares [generator map square [generator filter odd [range 1 $count]]]
    set products [generator zipWith tcl::mathop::* [range 1 $count] [range 5 [expr {$count + 4}]]]
    list [generator foldl tcl::mathop::+ 0 $squares] [generator foldl tcl::mathop::+ 0 $products]
}
puts [main 33000]
