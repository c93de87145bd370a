# Parsing a bibliography, with string macros.
package require bibtex
proc main {rounds} {
    set text "@string{jcs = \"Journal of Computing\"}\n"
    for {set i 0} {$i < 100} {incr i} {
        append text "@article{key$i,\n  author = {Ann Writer and Bob Number$i},\n" \
            "  title = {On the {Theory} of Part $i},\n  journal = jcs,\n" \
            "  year = [expr {1900 + $i}],\n  pages = \"$i--[expr {$i + 9}]\"\n}\n"
    }
    set size 0
    for {set i 0} {$i < $rounds} {incr i} {
        set records [bibtex::parse $text]
        incr size [string length $records]
    }
    list [llength $records] $size [zlib crc32 [lindex $records end 1]]
}
puts [main 53]
