# Encoding and decoding ASN.1 records.
package require asn
proc main {count} {
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set data [asn::asnSequence [asn::asnInteger [expr {$i * 7919}]] \
            [asn::asnObjectIdentifier [list 1 2 840 113549 1 $i]] [asn::asnUTF8String "caf\xe9 $i"] \
            [asn::asnSet [asn::asnBoolean [expr {$i % 2}]] [asn::asnOctetString [string repeat x [expr {$i % 200}]]]]]
        asn::asnGetSequence data fields
        asn::asnGetInteger fields number
        asn::asnGetObjectIdentifier fields identifier
        asn::asnGetUTF8String fields name
        asn::asnGetSet fields members
        asn::asnGetBoolean members flag
        asn::asnGetOctetString members bytes
        incr sum [expr {$number + [lindex $identifier end] + $flag + [string length $name$bytes]}]
    }
    return $sum
}
puts [main 14000]
