# SHA-1, MD5 and CRC-32, written in Tcl.
package require sha1
package require md5 2
package require crc32
set data [string repeat "The quick brown fox jumps over the lazy dog. " 3000]
puts [list [sha1::sha1 -hex $data] [md5::md5 -hex $data] [crc::crc32 $data]]
