# Markdown to HTML, and parsing that.
package require Markdown
package require htmlparse
proc count {tag slash attributes text} {incr ::tags}
set section "# Looms\n\nA *heddle* guides **one** thread of the \[warp\](warp.html), as in `lift 3`.\n\n"
append section "* plain\n* twill\n* satin\n\n> Over one,\n> under one.\n\n    shafts = 4\n\n"
for {set round 0} {$round < 8} {incr round} {
    set html [Markdown::convert [string repeat $section 60]]
    htmlparse::parse -cmd count $html
}
puts [list [string length $html] $tags]
