# A Feistel cipher with large tables, in both directions.
package require blowfish
proc main {count} {
    set plain [string repeat "sixteen letters." $count]
    set secret [blowfish::blowfish -mode cbc -dir encrypt -key "a secret key" -iv 12345678 $plain]
    set back [blowfish::blowfish -mode cbc -dir decrypt -key "a secret key" -iv 12345678 -- $secret]
    list [zlib crc32 $secret] [string equal $back $plain]
}
puts [main 21000]
