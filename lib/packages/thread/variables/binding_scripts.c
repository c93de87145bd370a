#include "packages/thread/variables/binding_scripts.h"

#include "packages/thread/variables/binding.h"

/* clang-format off */
#define NAMES \
    "local DONE, LOCKED, EXPIRED, NO_ARRAY, NO_KEY, CONFLICT = 0, 1, 2, 3, 4, 5\n" \
    "local call, array, lock, names = redis.call, unpack(KEYS)\n" \
    "local name, token, lease = unpack(ARGV, 1, 3)\n" \
    "local holder = call('GET', lock) or ''\n"

/* A key stands for a foreign field if the hash has that one, and not the key's own. */
#define ARGUMENTS \
    "local pop = table.remove\n" \
    "for _ = 1, tonumber(pop(ARGV)) do\n" \
    "  local function has(field) return type(redis.pcall('HGET', array, field)) == 'string' end\n" \
    "  local field = pop(ARGV):gsub('..', function(x) return string.char(tonumber(x, 16)) end)\n" \
    "  local i = 4 + pop(ARGV)\n" \
    "  if has(field) and not has(ARGV[i]) then ARGV[i] = field end\n" \
    "end\n" \
    "local key, value, old = unpack(ARGV, 4, 6)\n"

/* A thread that has the lock sends its token, and so renews the lease. Any other sends none. */
#define GUARDED NAMES \
    "if holder ~= token then return {token == '' and LOCKED or EXPIRED} end\n" \
    "if token ~= '' then call('PEXPIRE', lock, lease) end\n" \
    ARGUMENTS \
    "local function exists() return call('EXISTS', array) + call('SISMEMBER', names, name) > 0 end\n" \
    "local function missing() return {exists() and NO_KEY or NO_ARRAY} end\n"

/*
 * Redis has no rollback, and may refuse any command of a script. So before its first `write` a body
 * says what it will `need` after that, which Redis can check from 7.0 on; and a new name is taken
 * back if nothing came of it. Should a body fail after a change all the same, its error says so.
 */
#define CHANGING(body) \
    "local is_new, has_changed\n" \
    "local function create() is_new = call('SADD', names, name) == 1 end\n" \
    "local function write(...) local n = call(...) has_changed = true return n end\n" \
    "local function need(command, ...)\n" \
    "  if redis.acl_check_cmd and not redis.acl_check_cmd(command, ...) then\n" \
    "    error('NOPERM this user may not run ' .. command, 0)\n" \
    "  end\n" \
    "end\n" \
    "local ok, answer = pcall(function()\n" body "\nend)\n" \
    "if ok and answer[1] == DONE then return answer end\n" \
    "if is_new and not has_changed then has_changed = redis.pcall('SREM', names, name) ~= 1 end\n" \
    "if ok then return answer end\n" \
    "answer = type(answer) == 'table' and answer.err or tostring(answer)\n" \
    "return {err = (has_changed and '" REDIS_PARTWAY "' or '') .. answer}"

#define READER(request, keys, body) {request, keys, GUARDED body}
#define WRITER(keys, body) {REDIS_WRITES, keys, GUARDED CHANGING(body)}

#define FOR_PAIRS(command) \
    "for i = 4, #ARGV, 2 do write('" command "', array, ARGV[i], ARGV[i + 1]) end\n" \
    "return {DONE}"

const BindingScripts binding_scripts = {
    .queries = {
        [BINDING_EXISTS] = READER(REDIS_READS, KEYS_NONE, "return {DONE, exists() and 1 or 0}"),
        [BINDING_SIZE] = READER(REDIS_READS, KEYS_NONE, "return {DONE, call('HLEN', array)}"),
        [BINDING_NAMES] = READER(REDIS_READS_FIELDS, KEYS_NONE, "return {DONE, call('HKEYS', array)}"),
        [BINDING_PAIRS] = READER(REDIS_READS_PAIRS, KEYS_NONE, "return {DONE, call('HGETALL', array)}"),
    },

    /* A server that is out of memory refuses only a script's first write, which SADD must be. */
    .puts = {
        [BINDING_SET] = WRITER(KEYS_OF_PAIRS, "create()\n" FOR_PAIRS("HSET")),
        [BINDING_ADD] = WRITER(KEYS_OF_PAIRS, "create()\n" FOR_PAIRS("HSETNX")),
        [BINDING_RESET] = WRITER(KEYS_OF_PAIRS,
            "if key then need('HSET', array, key, '') end\n"
            "create() write('DEL', array)\n" FOR_PAIRS("HSET")),
    },

    .check = {REDIS_READS, KEYS_NONE, NAMES "return {DONE}"},

    .get = READER(REDIS_READS, KEYS_FIRST,
        "value = call('HGET', array, key)\n"
        "return value and {DONE, value} or missing()"),

    /* Under the lock nothing can have changed. Without `old`, the element was unset. */
    .replace = WRITER(KEYS_FIRST,
        "if token == '' and call('HGET', array, key) ~= (old or false) then return {CONFLICT} end\n"
        "create() write('HSET', array, key, value)\n"
        "return {DONE}"),

    .remove = WRITER(KEYS_FIRST,
        "if token == '' and call('HGET', array, key) ~= value then return {CONFLICT} end\n"
        "write('HDEL', array, key)\n"
        "return {DONE}"),

    /* The sum is read back as text, since Lua's numbers have only 53 bits. */
    .increment = WRITER(KEYS_FIRST,
        "need('HGET', array, key) create()\n"
        "if not pcall(write, 'HINCRBY', array, key, value) then return {CONFLICT} end\n"
        "return {DONE, call('HGET', array, key)}"),

    .append = WRITER(KEYS_FIRST,
        "value = (call('HGET', array, key) or '') .. value\n"
        "create() write('HSET', array, key, value)\n"
        "return {DONE, value}"),

    .move = WRITER(KEYS_ALL,
        "local to, moved = value, call('HGET', array, key)\n"
        "if not moved then return missing() end\n"
        "need('HDEL', array, key)\n"
        "if write('HSETNX', array, to, moved) == 0 then return {CONFLICT} end\n"
        "write('HDEL', array, key)\n"
        "return {DONE}"),

    .unset = WRITER(KEYS_ALL,
        "if not exists() then return {NO_ARRAY} end\n"
        "if not key then need('DEL', array) write('SREM', names, name) write('DEL', array) end\n"
        "for i = 4, #ARGV do\n"
        "  if write('HDEL', array, ARGV[i]) == 0 then return {NO_KEY, ARGV[i]} end\n"
        "end\n"
        "return {DONE}"),

    /* Neither of these changes an element, so a lost answer leaves no change in doubt. */
    .lock = {REDIS_READS, KEYS_NONE, NAMES CHANGING(
        "if holder ~= '' then return {LOCKED} end\n"
        "need('DEL', lock) create() write('SET', lock, token, 'PX', lease)\n"
        "return {DONE}")},

    .unlock = {REDIS_READS, KEYS_NONE, NAMES
        "if holder ~= token then return {EXPIRED} end\n"
        "call('DEL', lock)\n"
        "return {DONE}"},
};
/* clang-format on */
