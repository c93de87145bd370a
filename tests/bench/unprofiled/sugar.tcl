# The Sugar macro system, which parses scripts a character at a time and rewrites them.
package require sugar
sugar::macro first {name list} {list lindex $list 0}
sugar::macro clear {name variable} {list set $variable {{}}}
proc main {count} {
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        sugar::proc ::sample {rows} [string map [list % $i] {
            clear kept
            foreach row $rows {
                if {[first $row] > %} {
                    lappend kept "large [first $row]"
                } else {
                    while {[llength $row] > 1} {set row [lrange $row 1 end]}
                    lappend kept [first $row]
                }
            }
            return $kept
        }]
        set sum [zlib crc32 [info body ::sample][sample {{1 2} {50 3 4} {900 5}}] $sum]
    }
    return $sum
}
puts [main 98]
