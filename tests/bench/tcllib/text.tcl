# Filling paragraphs, and finding what two texts have in common.
package require textutil::adjust
package require struct::list
proc main {} {
    for {set i 0} {$i < 3000} {incr i} {lappend words [string repeat [format %c [expr {97 + $i % 26}]] [expr {1 + $i * 7 % 9}]]}
    foreach width {30 40 50 60 70 80} {
        foreach justify {left plain center} {
            incr size [string length [textutil::adjust::adjust [join $words] -length $width -justify $justify]]
        }
    }
    list $size [llength [lindex [struct::list longestCommonSubsequence $words [lreverse $words]] 0]]
}
puts [main]
