# Tcl 9's safe base, in which a child's auto_path may be set apart from its access path.

if {![info exists ::safe::isSynchronised]} {
    set ::safe::isSynchronised 0
}

proc ::safe::setSyncMode {args} {
    variable settings
    variable isSynchronised
    if {[llength $args] > 1} {
        return -code error "wrong # args: should be \"safe::setSyncMode ?newValue?\""
    }
    foreach value $args {
        if {![string is boolean -strict $value]} {
            return -code error "new value must be a valid boolean"
        } elseif {bool($value) != $isSynchronised && [dict size $settings]} {
            return -code error "cannot set new value while Safe Base child interpreters exist"
        }
        set isSynchronised [expr {bool($value)}]
    }
    return $isSynchronised
}

proc ::safe::Dialect {key} {
    variable isSynchronised
    if {$key eq "options"} {
        return [expr {$isSynchronised ? "" : "-autoPath"}]
    }
    dict get {child child prefix prefix encoding {convertfrom convertto names profiles system user}} $key
}

proc ::safe::Complete {options isNew} {
    variable isSynchronised
    if {$isSynchronised || [dict exists $options -autoPath] || ![dict exists $options -accessPath]} {
        return $options
    } elseif {![llength [dict get $options -accessPath]]} {
        dict set options -autoPath $::auto_path
    } elseif {$isNew} {
        dict set options -autoPath {}
    }
    return $options
}

# The child cannot search below a folder, so each is followed by those that are directly in it.
proc ::safe::AutoPath {child tokens} {
    variable isSynchronised
    if {$isSynchronised} {
        return $tokens
    }
    set chosen {}
    set folders [Setting $child -accessPath]
    foreach wanted [Setting $child -autoPath] {
        if {$wanted ni $folders} continue
        dict set chosen [interpFindInAccessPath $child $wanted] {}
        foreach folder $folders token $tokens {
            if {[file dirname $folder] eq $wanted} {
                dict set chosen $token {}
            }
        }
    }
    dict keys $chosen
}

proc ::safe::NamePart {part name} {
    file $part $name
}
