# Encoding the parts of a mail, and parsing the whole with its addresses.
package require mime
proc main {count} {
    set text [string repeat "Caf\xe9 prices = higher, as the report says at some length.\n" 20]
    set size 0
    for {set i 0} {$i < $count} {incr i} {
        # Lines end in LF, since mime 1.7.0 misreads headers that end in CRLF.
        set mail "To: Ann Writer <ann$i@example.org>, bob@example.com (Bob)\n"
        append mail "Content-Type: multipart/mixed; boundary=\"cut\"\n\n"
        foreach encoding {quoted-printable base64} {
            set part [mime::initialize -canonical text/plain -encoding $encoding -string $text$i]
            append mail --cut\n [string map {\r\n \n} [mime::buildmessage $part]] \n
            mime::finalize $part
        }
        set parsed [mime::initialize -string $mail--cut--\n]
        foreach part [mime::getproperty $parsed parts] {incr size [string length [mime::getbody $part]]}
        foreach address [mime::parseaddress [lindex [mime::getheader $parsed To] 0]] {
            incr size [string length [dict get $address address]]
        }
        mime::finalize $parsed -subordinates all
    }
    return $size
}
puts [main 620]
