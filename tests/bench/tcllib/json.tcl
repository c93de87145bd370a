# Writing and parsing JSON.
package require json
package require json::write
proc main {} {
    for {set i 0} {$i < 400} {incr i} {
        lappend records [json::write object id $i name [json::write string "Item \"$i\""] \
            tags [json::write array [json::write string red] [json::write string large]] price $i.25]
    }
    set text [json::write array {*}$records]
    for {set round 0} {$round < 12} {incr round} {
        foreach record [json::json2dict $text] {incr sum [dict get $record id]}
    }
    return $sum
}
puts [main]
