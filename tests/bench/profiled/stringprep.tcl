# Unicode case folding and normalization of names, through tables.
package require stringprep
package require unicode
proc main {count} {
    stringprep::register names -mapping {B.1 B.2} -normalization KC -prohibited {C.1.2 C.2.2 C.3 C.4 C.5 C.6 C.7 C.8 C.9} -prohibitedBidi 1
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set name "Stra\u00dfe \u00c5ngstr\u00f6m \ufb01ne \u041c\u0438\u0440 Cafe\u0301 $i"
        set forms [stringprep::stringprep names $name][unicode::normalizeS D $name]
        set sum [zlib crc32 [encoding convertto utf-8 $forms] $sum]
    }
    return $sum
}
puts [main 990]
