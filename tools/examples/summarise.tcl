# A job for `pool`: one line of CSV about the JSON file in $argv, whose top level is an object.
# The columns are the size in bytes, the SHA-1, the top-level keys, and for the first key that
# holds a list of records: how many there are, their fields, and the longest value among them.

package require csv
package require json
package require sha1

proc contents {path} {
    set channel [open $path rb]
    try {read $channel} finally {close $channel}
}

proc isRecord {value} {
    expr {[string is list $value] && [llength $value] > 0 && [llength $value] % 2 == 0}
}

proc firstRecords {document} {
    dict for {key value} $document {
        if {![string is list $value] || [llength $value] == 0} continue
        if {0 ni [lmap item $value {isRecord $item}]} {return $value}
    }
}

proc summarise {path} {
    set bytes [contents $path]
    set document [json::json2dict [encoding convertfrom utf-8 $bytes]]
    set records [firstRecords $document]
    set fields {}
    set longest ""
    foreach record $records {
        dict for {field value} $record {
            dict incr fields $field
            if {[string length $value] > [string length $longest]} {set longest $value}
        }
    }
    csv::join [list [string length $bytes] [sha1::sha1 -hex -- $bytes] [dict keys $document] \
        [llength $records] [lsort [dict keys $fields]] $longest]
}

summarise [lindex $argv 0]
