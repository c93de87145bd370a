# A link shortener:  heddle-httpd shortener.tcl
#
#   GET  /            the page              GET  /api/links   the newest links, as JSON
#   POST /            the page's form       POST /api/links   url=...; gives the new link as JSON
#   GET  /CODE        follows a link
#
# Each request has an interpreter of its own, so all that must last is in shared variables.

package require Thread

set newest 20
set longestUrl 2000

proc handle {request} {
    set path [dict get $request path]
    set method [string map {HEAD GET} [dict get $request method]]
    switch -- "$method $path" {
        {GET /} {page 200}
        {POST /} {
            set url [formField $request url]
            if {[set problem [problemWith $url]] ne ""} {return [page 400 $problem $url]}
            shorten $url
            redirect 303 /
        }
        {GET /api/links} {json 200 "\[[join [lmap code [newestCodes] {describe $code}] ,]\]"}
        {POST /api/links} {
            set url [formField $request url]
            if {[set problem [problemWith $url]] ne ""} {return [json 400 "{\"error\":[quote $problem]}"]}
            json 201 [describe [shorten $url]]
        }
        default {
            set code [string range $path 1 end]
            if {$method ne "GET" || ![tsv::get urls $code url]} {return [page 404 "There is no link at $path."]}
            tsv::incr visits $code
            redirect 302 $url
        }
    }
}

# The links

proc problemWith {url} {
    if {[string length $url] > $::longestUrl} {return "An address can have at most $::longestUrl characters."}
    if {![regexp -nocase {^https?://[[:graph:]]+$} $url]} {return "An address starts with http:// or https:// and has no spaces."}
}

proc codeFor {number} {format %03x $number}

proc shorten {url} {
    set code [codeFor [tsv::incr counters links]]
    tsv::set visits $code 0
    tsv::set urls $code $url
    return $code
}

proc newestCodes {} {
    set codes {}
    for {set n [tsv::incr counters links 0]} {$n > 0 && [llength $codes] < $::newest} {incr n -1} {
        if {[tsv::exists urls [codeFor $n]]} {lappend codes [codeFor $n]}
    }
    return $codes
}

# Requests and responses

proc formField {request name} {
    foreach pair [split [dict get $request body] &] {
        if {![regexp {^([^=]*)=(.*)$} $pair - key value] || $key ne $name} continue
        set parts [lassign [split [encoding convertto utf-8 [string map {+ { }} $value]] %] bytes]
        foreach part $parts {
            append bytes [expr {[regexp {^([[:xdigit:]]{2})(.*)$} $part - hex rest] ? "[binary decode hex $hex]$rest" : "%$part"}]
        }
        return [string trim [encoding convertfrom utf-8 $bytes]]
    }
}

proc redirect {status location} {dict create status $status headers [list location $location] body {}}

proc json {status text} {dict create status $status headers {content-type application/json} body $text\n}

# No text that gets here has a control character.
proc quote {text} {return \"[string map {\\ \\\\ \" \\\"} $text]\"}

proc describe {code} {
    format {{"code":%s,"url":%s,"visits":%d}} [quote $code] [quote [tsv::get urls $code]] [tsv::get visits $code]
}

proc page {status {problem {}} {url {}}} {
    set rows [lmap code [newestCodes] {
        format {<tr><td><a href="/%1$s">/%1$s</a><td>%2$s<td>%3$d} \
            $code [httpd::escape [tsv::get urls $code]] [tsv::get visits $code]
    }]
    set links "<table><tr><th>Link<th>Leads to<th>Visits\n[join $rows \n]</table>"
    if {$rows eq ""} {set links "<p>There are no links yet.</p>"}
    if {$problem ne ""} {set problem "<p role=\"alert\">[httpd::escape $problem]</p>"}
    dict create status $status headers {content-type {text/html; charset=utf-8}} \
        body [string map [list @URL@ [httpd::escape $url] @PROBLEM@ $problem @LINKS@ $links] $::template]
}

set template {<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Short links</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  body { max-width: 42rem; margin: 3rem auto; padding: 0 1rem; }
  form { display: flex; flex-wrap: wrap; gap: .5rem; }
  label { width: 100%; }
  input, button { font: inherit; padding: .5rem .75rem; border: 1px solid #888; border-radius: .375rem; }
  input { flex: 1; min-width: 10rem; }
  button { background: #1d5fa8; border-color: #1d5fa8; color: white; cursor: pointer; }
  [role=alert] { border-left: .25rem solid #c0392b; padding-left: .75rem; }
  table { width: 100%; margin-top: 2rem; border-collapse: collapse; }
  th, td { padding: .5rem .75rem .5rem 0; border-bottom: 1px solid #8884; text-align: left; }
  td:nth-child(2) { width: 100%; overflow-wrap: anywhere; }
  th:last-child, td:last-child { padding-right: 0; text-align: right; }
</style>
<h1>Short links</h1>
<form method="post" action="/">
  <label for="url">Address to shorten</label>
  <input id="url" name="url" type="url" value="@URL@" placeholder="https://example.org/a/long/way" required autofocus>
  <button>Shorten</button>
</form>
@PROBLEM@
@LINKS@
</html>
}
