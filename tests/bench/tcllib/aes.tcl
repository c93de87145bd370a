# A block cipher, and an encoding of its output.
package require aes
package require base32
set key [string repeat k 16]
set secret [aes::aes -mode cbc -dir encrypt -key $key [string repeat "sixteen letters." 1000]]
puts [string range [base32::encode $secret] end-40 end]
puts [string length [aes::aes -mode cbc -dir decrypt -key $key -- $secret]]
