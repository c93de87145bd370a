# Plane geometry: points in polygons, distances and intersections.
package require math::geometry
proc main {count} {
    set star {0 0 40 15 80 0 65 40 80 80 40 65 0 80 15 40}
    set inside 0
    set crossed 0
    set distance 0.0
    for {set i 0} {$i < $count} {incr i} {
        set point [list [expr {$i * 37 % 101 - 9.5}] [expr {$i * 53 % 97 - 7.25}]]
        incr inside [math::geometry::pointInsidePolygon $point $star]
        incr crossed [math::geometry::polylinesIntersect [list {*}$point 41 39] $star]
        set distance [expr {$distance + [math::geometry::calculateDistanceToPolyline $point $star]}]
    }
    list $inside $crossed [format %.4f $distance]
}
puts [main 7000]
