/* clang-format off */
#define RULES_CHANNELS(X) \
    X(ENCODING_PROFILES, "Bytes and characters that cannot be converted are errors, unless a profile says otherwise.") \
    X(UNICODE_ENCODINGS, "It has UTF-16, UTF-32, UCS-2, CESU-8 and a few more tables, and lacks identity.") \
    X(BINARY_IS_LATIN1, "A binary channel's encoding is iso8859-1, and fcopy copies characters.") \
    X(INPUT_EOFCHAR, "-eofchar is one character, and only for input.") \
    X(NO_NONEWLINE_WORD, "puts and read do not take a last word nonewline.") \
    X(WIDE_CHANNEL_SIZES, "The sizes that read and -buffersize take may pass 32 bits.") \
    X(DRIVER_OPTIONS, "Files have -stat, terminals -closemode, -inputmode and -winsize, and sockets -keepalive and -nodelay.") \
    X(SERVER_OPTIONS, "socket -server takes -backlog, -reuseaddr and -reuseport.") \
    X(REFLECTED_TRUNCATE, "A reflected channel may have the method truncate, and be open in neither direction.") \
    X(DISTINCT_ACCESS_MODES, "open refuses access modes that are repeated or contradict each other, with an error code.") \
    X(EXEC_ENCODING, "exec takes -encoding.") \
    X(UTF8_SCRIPTS, "A script file with no byte-order mark or named encoding is UTF-8, and nothing else.") \
    X(SOURCE_NOPKG, "source takes -nopkg.") \
    X(LISTED_CHILDREN, "Child processes are kept in a table, for tcl::process.") \
    X(CHECKED_GZIP_HEADERS, "A gzip header's texts must be short and in Latin-1.") \

#define WORDING_CHANNELS(X) \
    X("channelId", "channel") \
    X("?channelId?", "?channel?") \
    X("channelId ?direction?", "channel ?direction?") \
    X("channelId ?-option value ...?", "channel ?-option value ...?") \
    X("channelId event ?script?", "channel event ?script?") \
    X("channelId ?varName?", "channel ?varName?") \
    X("channelId ?numChars?", "channel ?numChars?") \
    X("channelId ?length?", "channel ?length?") \
    X("channelId offset ?origin?", "channel offset ?origin?") \
    X("mode channelId", "mode channel") \
    X("?-nonewline? channelId", "?-nonewline? channel") \
    X("?-nonewline? ?channelId? string", "?-nonewline? ?channel? string") \
    X("?-encoding name? fileName", "?-encoding encoding? fileName") \
    X("invalid access mode \"%s\": must be RDONLY, WRONLY, RDWR, APPEND, BINARY, CREAT, EXCL, NOCTTY, NONBLOCK, or TRUNC", \
      "invalid access mode \"%s\": must be APPEND, BINARY, CREAT, EXCL, NOCTTY, NONBLOCK, RDONLY, RDWR, TRUNC, or WRONLY") \
    X("access mode must include either RDONLY, WRONLY, or RDWR", \
      "access mode must include either RDONLY, RDWR, or WRONLY") \
    X("wrong # args: should be \"%1$s ?-myaddr addr? ?-myport myport? ?-async? host port\" or \"%1$s -server command ?-myaddr addr? port\"", \
      "wrong # args: should be \"%1$s ?-async? ?-myaddr addr? ?-myport myport? host port\" or \"%1$s -server command ?-backlog count? ?-myaddr addr? ?-reuseaddr boolean? ?-reuseport boolean? port\"") \

#define NEW_FAMILIES_CHANNELS(X) \
    X(conversion, "::tcl::encoding") \
    X(isbinary, "::tcl::chan") \
    X(subprocess, "::tcl") \
    X(zlib_ensemble, "::") \

#define LACKING_CHANNELS(X)

/* clang-format on */
