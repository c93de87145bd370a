# How Tcl 9 finds packages.

# The index of a C extension asks for Tcl's version to choose a binary, and only those that are built
# for Tcl 8.6 can be loaded.
proc ::tcl::IndexPrefix {file} {
    if {[interp issafe]} return
    set channel [open $file rb]
    set text [try {read $channel} finally {close $channel}]
    if {[string first load $text] >= 0 && [regexp -line {^(?:[^#]*[^#[:alnum:]_:-])?load\s} $text]} {
        return ::tcl::AsExtension
    }
}

if {[package ifneeded tcl::idna 1.0.1] eq ""} {
    package ifneeded tcl::idna 1.0.1 {
        namespace eval :: [::tcl::LibraryScript ::tcl::idna::Version]
        package provide tcl::idna 1.0.1
    }
}
