# Makes a file in `folder` of each line of inputs/NAME.txt. With no folder, makes a libFuzzer
# dictionary of words/NAME.txt. In both, a backquote and two hex digits stand for a byte.

function digit(text, at) { return index("0123456789abcdef", substr(text, at, 1)) - 1 }

folder {
    file = folder "/seed-" FNR
    printf "" >file
    for (rest = $0; (at = index(rest, "`")) > 0; rest = substr(rest, at + 3))
        printf "%s%c", substr(rest, 1, at - 1), digit(rest, at + 1) * 16 + digit(rest, at + 2) >file
    printf "%s", rest >file
    close(file)
}

!folder {
    for (i = 1; i <= NF; i++) {
        entry = ""
        for (at = 1; (letter = substr($i, at, 1)) != ""; at++)
            entry = entry (letter == "`" ? "\\x" : letter == "\\" || letter == "\"" ? "\\" letter : letter)
        print "\"" entry "\""
    }
}
