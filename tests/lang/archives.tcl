# Zip archives that are put together byte by byte, for the tests of zipfs in both languages.

# An entry is a name, its data, and then any of the fields below that are to be other than right.
proc archive {args} {
    set body ""
    set directory ""
    foreach entry $args {
        set changes [lassign $entry name data]
        set fields [dict merge [dict create method 8 flags 0 crc [zlib crc32 $data] size [string length $data]] $changes]
        dict with fields {}
        if {![dict exists $fields packed]} {set packed [expr {$method == 8 ? [zlib deflate $data] : $data}]}
        set facts [binary format iii $crc [string length $packed] $size]
        set before [binary format sssi 20 $flags $method 0x50221883]
        set after [binary format ss [string length $name] 0]
        append directory PK\1\2\24\0 $before $facts $after [binary format x10i [string length $body]] $name
        if {$flags & 8} {
            append body PK\3\4 $before [binary format x12] $after $name $packed PK\7\10 $facts
        } else {
            append body PK\3\4 $before $facts $after $name $packed
        }
    }
    set count [llength $args]
    string cat $body $directory PK\5\6 [binary format x4ssiis $count $count [string length $directory] [string length $body] 0]
}

proc patched {data index bytes} {
    if {$index < 0} {incr index [string length $data]}
    string replace $data $index [expr {$index + [string length $bytes] - 1}] $bytes
}

proc contents {path} {
    set channel [open $path rb]
    try {read $channel} finally {close $channel}
}

proc store {path data {mode wb}} {
    set channel [open $path $mode]
    try {puts -nonewline $channel $data} finally {close $channel}
    return $path
}

set m //zipfs:/m

# Evaluates a script while an archive is mounted at $m.
proc mounted {data script} {
    $::zipfs mountdata $data m
    try {uplevel 1 $script} finally {$::zipfs unmount m}
}

proc mountedFile {path password script} {
    $::zipfs mount $path m $password
    try {uplevel 1 $script} finally {$::zipfs unmount m}
}

proc names {} {lsort [lmap path [$::zipfs list $::m/*] {string range $path [string length $::m/] end}]}
