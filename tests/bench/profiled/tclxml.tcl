# TclXML's parser in pure Tcl, with callbacks for elements and text.
package require puretclparser
proc start {name attributes args} {incr ::seen [expr {1 + [llength $attributes]}]}
proc text {data} {incr ::size [string length $data]}
proc main {count} {
    set document {<?xml version="1.0"?><catalog>}
    for {set i 0} {$i < 50} {incr i} {
        append document "<book id=\"b$i\" lang=\"en\"><title>Salt &amp; pepper $i</title>" \
            "<!-- note --><price currency=\"EUR\">$i.50</price><stock/></book>\n"
    }
    append document </catalog>
    for {set i 0} {$i < $count} {incr i} {
        set parser [xml::parser -elementstartcommand start -characterdatacommand text]
        $parser parse $document
        $parser free
    }
    list $::seen $::size
}
puts [main 14]
