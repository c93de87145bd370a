# Has `clock` read zones and locales again.

proc ::tcl::clock::ClearCaches {} {
    ::tcl::unsupported::clock::configure -clear
}
