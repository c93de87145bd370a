# What a request costs in a service that uses SQLite, tDOM, snit, json and msgcat.
#
#   tclsh8.6 service.tcl reuse       one interpreter for all requests, which see each other's changes
#   heddle service.tcl rollback      one interpreter, rolled back after each
#   heddle service.tcl copy          a copy of a blueprint for each, which connects anew
interp create worker
worker eval {
    foreach name {sqlite3 tdom snit json json::write msgcat html} {package require $name}
    msgcat::mcset de Items Artikel
    snit::type Cart {
        option -rate 1
        variable items {}
        method add {name price} {lappend items $name $price}
        method total {} {
            set sum 0
            foreach {name price} $items {set sum [expr {$sum + $price * $options(-rate)}]}
            return $sum
        }
    }
    proc connect {path} {if {[info commands ::db] eq ""} {sqlite3 ::db $path}}
    proc hello {} {return hello}
    proc database {} {
        connect $::path
        msgcat::mclocale de
        set cart [Cart %AUTO% -rate 2]
        db eval {select name, price from items limit 10} {$cart add $name $price}
        try {json::write object title [json::write string [msgcat::mc Items]] total [$cart total]} finally {$cart destroy}
    }
    proc xml {} {
        set document [dom parse {<order><item id="1">reed</item><item id="2">shuttle</item></order>}]
        try {[$document selectNodes {//item[@id=2]}] text} finally {$document delete}
    }
    proc page {} {
        set order [json::json2dict {{"name": "A & B", "lines": [["reed", 2], ["shuttle", 1], ["<bobbin>", 12]]}}]
        set page [html::h1 [html::html_entities [dict get $order name]]]
        foreach line [dict get $order lines] {append page [html::row {*}[lmap cell $line {html::html_entities $cell}]]}
        return $page
    }
}
close [file tempfile path]
package require sqlite3
sqlite3 setup $path
setup eval {create table items(name, price);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 100) insert into items select 'item ' || i, i from n}
worker eval [list set path $path]

switch -- $argv {
    reuse {
        proc request {kind} {worker eval $kind}
    }
    rollback {
        worker eval {connect $path; hello; database; xml; page}
        heddle::checkpoint worker
        proc request {kind} {worker eval $kind; heddle::rollback worker}
    }
    copy {
        set blueprint [heddle::blueprint create worker]
        proc request {kind} {heddle::blueprint interp $::blueprint copy; copy eval $kind; interp delete copy}
    }
    default {
        file delete $path
        puts stderr "usage: service.tcl reuse | rollback | copy"
        exit 2
    }
}
foreach kind {hello xml database page} {
    set best Inf
    for {set round 0} {$round < 15} {incr round} {set best [expr {min($best, [lindex [time [list request $kind] 1000] 0])}]}
    puts [format "%-9s %7.2f microseconds" $kind $best]
}
file delete $path
