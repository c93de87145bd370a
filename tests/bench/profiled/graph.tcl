# Graph algorithms: shortest paths, spanning trees and strongly connected components.
package require struct::graph
package require struct::graph::op
proc main {rounds} {
    set sum 0
    for {set round 0} {$round < $rounds} {incr round} {
        struct::graph roads
        for {set i 0} {$i < 60} {incr i} {roads node insert n$i}
        for {set i 0} {$i < 60} {incr i} {
            foreach step {1 7 23} {
                set arc [roads arc insert n$i n[expr {($i + $step) % 60}]]
                roads arc setweight $arc [expr {1 + ($i * $step + $round) % 19}]
            }
        }
        foreach distance [dict values [struct::graph::op::dijkstra roads n0 -outputformat distances]] {
            incr sum $distance
        }
        foreach arc [struct::graph::op::kruskal roads] {incr sum [roads arc getweight $arc]}
        incr sum [llength [struct::graph::op::tarjan roads]]
        roads destroy
    }
    return $sum
}
puts [main 30]
