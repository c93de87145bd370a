# A tree of logging services: made, switched between levels, written to and deleted.
package require logger
proc record {text} {incr ::size [string length $text]}
proc main {rounds} {
    for {set round 0} {$round < $rounds} {incr round} {
        set root [logger::init shop]
        foreach level [logger::levels] {${root}::logproc $level ::record}
        set logs [lmap name {cart stock billing} {logger::init shop::$name}]
        foreach threshold {debug warn critical} {
            ${root}::setlevel $threshold
            foreach log $logs {
                foreach level [logger::levels] {${log}::$level "a message at $level in round $round"}
            }
        }
        ${root}::delete
    }
    return $::size
}
puts [main 100]
