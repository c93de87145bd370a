# Numerical integration, differential equations and roots.
package require math::calculus
proc bell {x} {expr {exp(-$x * $x)}}
proc cubic {x} {expr {$x ** 3 - 2 * $x - 5}}
proc spring {t state} {
    lassign $state x v
    list $v [expr {-$x - 0.1 * $v}]
}
proc main {rounds} {
    set sum 0.0
    for {set round 1} {$round <= $rounds} {incr round} {
        set state [list $round 0.0]
        for {set i 0} {$i < 200} {incr i} {
            set state [math::calculus::rungeKuttaStep [expr {$i * 0.05}] 0.05 $state spring]
        }
        set area [math::calculus::integral 0 $round 300 bell]
        set romberg [lindex [math::calculus::romberg bell 0 2] 0]
        set root [math::calculus::regula_falsi cubic 1 3]
        set sum [expr {$sum + [lindex $state 0] + $area + $romberg + $root}]
    }
    format %.6f $sum
}
puts [main 180]
