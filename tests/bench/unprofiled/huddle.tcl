# Nested values with type tags: built, changed, read and dumped.
package require huddle
proc main {rounds} {
    set sum 0
    for {set round 0} {$round < $rounds} {incr round} {
        set people [huddle list]
        for {set i 0} {$i < 20} {incr i} {
            huddle append people [huddle create name person$i age [huddle number $i] tags [huddle list a b $round]]
        }
        for {set i 0} {$i < 20} {incr i} {
            huddle set people $i tags 1 [huddle get_stripped $people $i name]
        }
        set sum [zlib crc32 [huddle jsondump $people] $sum]
    }
    return $sum
}
puts [main 360]
