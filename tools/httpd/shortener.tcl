# A link shortener:  heddle-httpd shortener.tcl
#
#   GET  /            the page              GET  /api/links   the newest links, as JSON
#   POST /            the page's form       POST /api/links   url=...; gives the new link as JSON
#   GET  /CODE        follows a link
#
# Each request is undone when it ends, so all that must last is in shared variables. To
# run several servers on the same links, set SHORTENER_REDIS to a URL such as redis://127.0.0.1/0.

package require Thread

if {[info exists env(SHORTENER_REDIS)]} {
    foreach array {counters urls visits} {tsv::array bind $array $env(SHORTENER_REDIS)}
}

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
            redirect 303 /#[shorten $url]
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

proc linkCount {} {expr {[tsv::get counters links count] ? $count : 0}}

proc newestCodes {} {
    set codes {}
    for {set n [linkCount]} {$n > 0 && [llength $codes] < $::newest} {incr n -1} {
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

proc row {code} {
    regexp {^([^/]*//)([^/?#]*)(.*)$} [tsv::get urls $code] - scheme host rest
    format {<tr id="%1$s"><td><a href="/%1$s">/%1$s</a><td>%2$s<b>%3$s</b>%4$s<td>%5$d} \
        $code {*}[lmap part [list $scheme $host $rest] {httpd::escape $part}] [tsv::get visits $code]
}

proc page {status {problem {}} {url {}}} {
    set rows [lmap code [newestCodes] {row $code}]
    set links "<table><caption>The newest [llength $rows] of [linkCount]</caption>
        <tr><th>Link<th>Leads to<th>Visits\n[join $rows \n]</table>"
    if {$rows eq ""} {set links {<p class="empty">There are no links yet.</p>}}
    if {$problem ne ""} {set problem "<p role=\"alert\">[httpd::escape $problem]</p>"}
    dict create status $status headers $::pageHeaders \
        body [string map [list @URL@ [httpd::escape $url] @PROBLEM@ $problem @LINKS@ $links] $::template]
}

set pageHeaders {
    content-type {text/html; charset=utf-8}
    content-security-policy {default-src 'none'; style-src 'unsafe-inline'; img-src data:}
}

set template {<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Short links</title>
<link rel="icon" href="data:,">
<style>
  :root {
    color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif;
    --page: #f6f3ec; --card: #fff; --ink: #23262f; --soft: #646875; --line: #e2ddd0;
    --accent: #34489a; --new: #fdf4d3; --alert: #b3382c;
  }
  @media (prefers-color-scheme: dark) { :root {
    --page: #16181f; --card: #20232d; --ink: #e9e7e1; --soft: #a0a4b1; --line: #343846;
    --accent: #a3b3f5; --new: #38351f; --alert: #f1948a;
  } }
  html { background: repeating-linear-gradient(90deg, var(--accent) 0 3px, #0000 0 9px) 0 0 / 100% .75rem no-repeat var(--page); }
  body { max-width: 46rem; margin: 3.5rem auto; padding: 0 1rem; color: var(--ink); }
  h1 { margin: 0 0 1.25rem; font: 700 2.5rem/1.1 Georgia, serif; }
  a { color: var(--accent); }
  form, table, .empty { background: var(--card); border-radius: .625rem; box-shadow: 0 0 0 1px var(--line); }
  form { display: flex; flex-wrap: wrap; gap: .5rem; padding: 1.25rem; }
  label { width: 100%; font-weight: 600; }
  input, button { font: inherit; padding: .625rem .875rem; border: 1px solid var(--soft); border-radius: .375rem; }
  input { flex: 1; min-width: 10rem; background: none; color: inherit; }
  button { border: 0; background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer; }
  [role=alert] { width: 100%; margin: 0; color: var(--alert); overflow-wrap: anywhere; }
  table { width: 100%; margin-top: 2rem; border-collapse: collapse; }
  caption { padding-bottom: .5rem; text-align: left; font-weight: 600; }
  th, td { padding: .625rem 0 .625rem 1.25rem; text-align: left; vertical-align: baseline; }
  th { color: var(--soft); font-size: .8125rem; }
  td { border-top: 1px solid var(--line); }
  td a { font: 600 1rem ui-monospace, monospace; }
  td:nth-child(2) { width: 100%; color: var(--soft); font-size: .9375rem; overflow-wrap: anywhere; }
  td b { color: var(--ink); font-weight: 600; }
  tr > :last-child { padding-right: 1.25rem; text-align: right; font-variant-numeric: tabular-nums; }
  :target { background: var(--new); scroll-margin-top: 100vh; }
  .empty { margin-top: 2rem; padding: 2rem; color: var(--soft); text-align: center; }
  footer { margin-top: 1.5rem; color: var(--soft); font-size: .875rem; }
</style>
<h1>Short links</h1>
<form method="post" action="/">
  <label for="url">Address to shorten</label>
  <input id="url" name="url" type="url" value="@URL@" placeholder="https://example.org/a/long/way" required autofocus>
  <button>Shorten</button>
  @PROBLEM@
</form>
@LINKS@
<footer>Made by Tcl in heddle-httpd. The same list <a href="/api/links">as JSON</a>.</footer>
</html>
}
