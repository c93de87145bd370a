# Nested records, with members that are configured and read through commands.
package require struct::record
proc main {count} {
    struct::record define address {street {city Nowhere} {code 0}}
    struct::record define employee {name {salary 100} {record address home}}
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set person [employee ::person$i -name name$i]
        $person configure -salary [expr {$i % 90}] -home.code $i
        $person.home.street "$i High Street"
        incr sum [expr {[$person cget -salary] + [$person.home.code] + [string length [$person cget -home.street]]}]
        struct::record delete instance $person
    }
    return $sum
}
puts [main 9500]
