# Parsing YAML, character by character.
package require yaml
for {set i 0} {$i < 300} {incr i} {
    append text "- id: $i\n  name: \"Item $i\"\n  tags: \[red, large\]\n  size:\n    width: $i.5\n    height: 2\n"
}
puts [llength [yaml::yaml2dict $text]]
