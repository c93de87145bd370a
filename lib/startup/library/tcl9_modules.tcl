# Where Tcl 9 looks for modules.

proc ::tcl::tm::Versions {} {
    return 9.0
}

proc ::tcl::tm::Listed {value} {
    lmap folder [split $value :] {
        if {$folder eq "" || [string match ~* $folder] && [catch {file tildeexpand $folder} folder]} continue
        set folder
    }
}

# Those of Tcl 8.6 stay on the path. They are older, and so serve only where Tcl 9's are missing.
proc ::tcl::tm::SystemFolders {} {
    set folders [::tcl::SystemModulePath]
    foreach root [expr {[info exists ::tcl_pkgPath] ? $::tcl_pkgPath : {}}] {
        foreach leaf {8.4 8.5 8.6} {
            if {[file isdirectory $root/tcl8/$leaf]} {lappend folders $root/tcl8/$leaf}
        }
    }
    if {[info exists ::tcl_library] && [file isdirectory $::tcl_library/tcl9]} {
        lappend folders $::tcl_library/tcl9
    }
    return $folders
}
