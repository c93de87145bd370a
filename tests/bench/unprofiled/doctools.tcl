# A manual page, formatted as HTML, nroff and text by engines in safe interpreters.
package require doctools
proc main {sections} {
    set page {[manpage_begin sample n 1.0][moddesc Samples][titledesc {A sample}][description]}
    for {set i 0} {$i < $sections} {incr i} {
        append page [string map [list % $i] {
            [section {Part %}]
            This part describes [emph widgets] and the [term gadget] of number %.
            [list_begin definitions]
            [call [cmd make%] [arg name] [opt [arg size]]]
            Makes a thing called [arg name], and returns [const 1] if it is new.
            [def [option -depth]] How far to look.
            [list_end]
            [para][example {make% first 12}]
        }]
    }
    append page {[manpage_end]}
    lmap format {html nroff text} {
        doctools::new formatter -format $format
        set output [formatter format $page]
        formatter destroy
        llength [split $output \n]
    }
}
puts [main 110]
