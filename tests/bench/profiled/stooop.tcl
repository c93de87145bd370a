# An object system made of plain procedures: constructors, virtual calls and deletion.
package require stooop
namespace import stooop::*
class shape {
    proc shape {this x y} {
        set ($this,x) $x
        set ($this,y) $y
    }
    proc ~shape {this} {}
    virtual proc area {this}
}
class box {
    proc box {this x y side} shape {$x $y} {set ($this,side) $side}
    proc ~box {this} {}
    proc area {this} {expr {$($this,side) ** 2}}
}
class wedge {
    proc wedge {this x y side} shape {$x $y} {set ($this,side) $side}
    proc ~wedge {this} {}
    proc area {this} {expr {$($this,side) ** 2 / 2}}
}
proc main {rounds} {
    set sum 0
    for {set i 0} {$i < $rounds} {incr i} {
        set shapes [list [new box $i 0 [expr {$i % 50}]] [new wedge 0 $i [expr {$i % 31}]]]
        lappend shapes [new [lindex $shapes 0]]
        foreach shape $shapes {incr sum [shape::area $shape]}
        delete {*}$shapes
    }
    return $sum
}
puts [main 9700]
