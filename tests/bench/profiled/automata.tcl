# Finite automata as snit objects: built from expressions, made deterministic and minimized.
package require grammar::fa
package require grammar::fa::op
package require grammar::fa::dacceptor
proc main {rounds} {
    grammar::fa::op::constructor ::grammar::fa
    set states 0
    set accepted 0
    set any {| {S a} {S b} {S c}}
    for {set i 0} {$i < $rounds} {incr i} {
        grammar::fa machine
        machine fromRegex [list . [list * $any] {S a} {*}[lrepeat [expr {1 + $i % 3}] $any] {? {S b}}]
        machine determinize
        machine minimize
        incr states [llength [machine states]]
        grammar::fa::dacceptor acceptor machine
        foreach word {abcabc aab cccab bacbacbb abababab cabcc bbbbb acacacab} {
            incr accepted [acceptor accept? [split $word {}]]
        }
        acceptor destroy
        machine destroy
    }
    list $states $accepted
}
puts [main 8]
