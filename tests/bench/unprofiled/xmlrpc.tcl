# Marshalling and unmarshalling XML-RPC values, with no connection.
package require xmlrpc
proc main {rounds} {
    set sum 0
    for {set round 0} {$round < $rounds} {incr round} {
        set orders {}
        for {set i 0} {$i < 5} {incr i} {
            lappend orders [list array [list [list int $round] [list string "part $i"] \
                [list double $i.25] [list boolean [expr {$i % 2}]]]]
        }
        set text [xmlrpc::marshall [list array $orders]]
        set sum [zlib crc32 $text[xmlrpc::unmarshall $text] $sum]
    }
    return $sum
}
puts [main 510]
