# Test files for Tcl 9 use this of its tcltest. That of Tcl 8.6's library, which stands in where
# Tcl 9's is not installed, lacks it.

namespace eval ::tcltest {}

proc ::tcltest::Asciify {text} {
    join [lmap char [split $text {}] {
        scan $char %c code
        if {$code == 10 || 32 <= $code && $code < 127} {
            set char
        } else {
            format [expr {$code < 0x100 ? {\x%02X} : $code < 0x10000 ? {\u%04X} : {\U%08X}}] $code
        }
    }] {}
}
