# Every test file sources this first, and ends with `finish`.

package require tcltest 2.5
namespace import ::tcltest::*

# For tests of what Heddle does differently on purpose. All others pass on tclsh8.6 too.
testConstraint heddle [expr {[package provide heddle] ne ""}]

set scratch [file join [expr {[info exists env(TMPDIR)] ? $env(TMPDIR) : "/tmp"}] heddle-test-[pid]]
configure -tmpdir $scratch {*}$argv

# A generator that gives the same numbers in every Tcl, for property tests.
proc seed {value} {set ::randomState $value}
proc random {limit} {
    set ::randomState [expr {($::randomState * 1103515245 + 12345) % 2147483648}]
    expr {($::randomState >> 8) % $limit}
}

proc finish {} [list apply {{scratch} {
    set failed $::tcltest::numTests(Failed)
    cleanupTests
    cd /
    file delete -force $scratch
    exit [expr {$failed > 0}]
}} $scratch]
unset scratch
