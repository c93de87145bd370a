"""The command heddle-stacks for gdb: each thread's Tcl stack, in a live process or a core file.

It only reads memory, and needs the library's debugging information. The walk is that of
lib/diagnose/stack.c, whose function names it keeps; tests/diagnose/gdb.test holds the two together.
"""

import re
import time
from typing import Iterator, NamedTuple, Optional

import gdb

STACK_DEPTH = 256
MOST_ACTIVATIONS = 8 * STACK_DEPTH
LONGEST_WORD = 60
LONGEST_STRING = 200
LONGEST_TEXT = 64 << 20
MOST_ITEMS = 1 << 16
NESTING_LIMIT = 32

ENSEMBLES = b"array binary chan clock dict encoding file info interp namespace package string zlib".split()
CONTROL = b"apply catch eval expr for foreach if lmap source subst switch time try uplevel while".split()
CONTROL_SUBCOMMANDS = {b"namespace": [b"eval", b"inscope"], b"dict": [b"for", b"map", b"update", b"with"]}


class StackFrame(NamedTuple):
    name: bytes
    file: bytes = b""
    line: int = 0


class Position(NamedTuple):
    script: bytes = b""
    offset: int = 0

    def line(self) -> int:
        return 1 + self.script.count(b"\n", 0, self.offset)


class Location(NamedTuple):
    """Where a script starts, and the offsets at which it lacks a line break that the file has."""

    file: bytes
    line: int
    breaks: list[int]

    def line_at(self, position: Position) -> int:
        return self.line - 1 + position.line() + sum(at <= position.offset for at in self.breaks)


class Source:
    """The names of one of the library's files, which a host may use for other things."""

    def __init__(self, function: str) -> None:
        symbol = gdb.lookup_global_symbol(function)
        if symbol is None:
            raise gdb.GdbError("Heddle's library is not loaded, or has no debugging information.")
        self.block = symbol.symtab.static_block()

    def __getitem__(self, name: str) -> gdb.Value:
        return gdb.lookup_symbol(name, self.block)[0].value()

    def type(self, name: str) -> gdb.Type:
        return gdb.lookup_type(name, self.block)

    def pointer(self, name: str, address: gdb.Value) -> gdb.Value:
        return address.cast(self.type(name).pointer())


# Text


def read(address: gdb.Value, length: int) -> bytes:
    if not address or not 0 < length <= LONGEST_TEXT:
        return b""
    return bytes(gdb.selected_inferior().read_memory(int(address), length))


def read_text(text: gdb.Value) -> bytes:
    return read(text["bytes"], int(text["length"]))


def read_value(value: gdb.Value) -> bytes:
    return read(value["bytes"], int(value["length"])) if value else b""


def truncate(text: bytes, limit: int) -> bytes:
    while 0 < limit < len(text) and text[limit] & 0xC0 == 0x80:
        limit -= 1
    return text[:limit]


def read_string(address: gdb.Value) -> bytes:
    text = b""
    while address and len(text) <= LONGEST_STRING and (byte := read(address + len(text), 1)) != b"\0":
        text += byte
    return truncate(text, LONGEST_STRING)


def type_name(value: gdb.Value) -> bytes:
    return read_string(value["typePtr"]["name"]) if value["typePtr"] else b""


def excerpt(word: bytes) -> bytes:
    return truncate(word, LONGEST_WORD) + (b"..." if len(word) > LONGEST_WORD else b"")


def take_word(text: bytes) -> tuple[bytes, bytes]:
    text, brackets = text.lstrip(), 0
    for at in range(len(text)):
        byte = text[at : at + 1]
        if byte == b"\n" or (brackets <= 0 and byte.isspace()):
            return text[:at], text[at:]
        brackets += (byte == b"[") - (byte == b"]")
    return text, b""


def chain(first: gdb.Value) -> Iterator[gdb.Value]:
    for _ in range(MOST_ITEMS):
        if not first:
            return
        yield first
        first = first["next"]


# Locations, as in lib/vm/location.c


def join_lines(text: bytes) -> tuple[bytes, list[int]]:
    """The text as braces give it, and for each of its offsets the one that it had."""
    joined, origins = bytearray(), []
    for piece in re.finditer(rb"(\\\n[ \t]*)|\\.|[^\\]+|\\", text, re.DOTALL):
        joined += b" " if piece[1] else piece[0]
        origins += [piece.start()] if piece[1] else range(piece.start(), piece.end())
    return bytes(joined), origins + [len(text)]


class Locations:
    def __init__(self) -> None:
        self.names = Source("location_peek")

    def read(self, value: gdb.Value, depth: int = 0) -> Optional[Location]:
        if not value or depth > NESTING_LIMIT:
            return None
        inside = value["internalRep"]["twoPtrValue"]["ptr1"]
        kind = type_name(value)
        if kind == b"list":
            return self.read_list(self.names.pointer("List", inside))
        if kind == b"location" and not value["bytes"]:
            return self.follow(self.names.pointer("Way", inside), depth)
        found = re.fullmatch(rb"(?:\{(.*)\}|((?:\\.|\S)+))((?: \d+)+)", read_value(value), re.DOTALL)
        if not found:
            return None
        line, *breaks = map(int, found[3].split())
        return Location(found[1] or re.sub(rb"\\(.)", rb"\1", found[2]), line, breaks)

    def read_list(self, items: gdb.Value) -> Optional[Location]:
        values = [items["items"][i] for i in range(min(int(items["count"]), MOST_ITEMS))]
        if len(values) < 2:
            return None
        line, *breaks = (int(read_value(value) or value["internalRep"]["wideValue"]) for value in values[1:])
        return Location(read_value(values[0]), line, breaks)

    def follow(self, way: gdb.Value, depth: int) -> Optional[Location]:
        """Searches the command for the script, where the library parses it."""
        outer = self.read(way["outer"], depth + 1)
        source, start, script = read_text(way["source"]), int(way["offset"]), read_value(way["script"])
        command, origins = join_lines(source[start : start + int(way["length"])])
        found = command.find(b"{" + script + b"}") + 1 or command.rfind(script)
        if outer is None or found < 0:
            return None
        origins = [start + origin for origin in origins[found : found + len(script) + 1]]
        breaks = [at + 1 for at, origin in enumerate(origins[:-1]) if source[origin] != script[at]]
        breaks += [at for at, origin in enumerate(origins) if at > 0 for other in outer.breaks if other == origin]
        return Location(outer.file, outer.line_at(Position(source, origins[0])), breaks)

    def sourced_file(self, interp: gdb.Value, caller: gdb.Value, coroutine: gdb.Value) -> bytes:
        sources = self.names.pointer("Sources", interp["parts"][int(self.names["INTERP_PART_SOURCES"])])
        for file in chain(sources["files"]) if sources else ():
            if int(file["caller"]) == int(caller) and (caller or int(file["coroutine"]) == int(coroutine)):
                location = self.read(file["location"])
                return location.file if location else read_value(file["path"])
        return b""


# The walk


class Walk:
    def __init__(self, live_pc: Optional[gdb.Value]) -> None:
        self.names = Source("stack_take")
        self.locations = Locations()
        self.live_pc = live_pc
        self.frames: list[StackFrame] = []
        self.is_innermost = True
        self.called_script = False
        self.is_named = False  # the command at hand has its frame already
        self.inner = Position()
        self.activations = 0
        self.interp = self.coroutine = gdb.Value(0)

    def is_full(self) -> bool:
        return len(self.frames) >= STACK_DEPTH - 1 or self.activations > MOST_ACTIVATIONS

    def command_name(self, command: gdb.Value) -> bytes:
        if not command or not command["entry"]:
            return b"(deleted)"
        home = read_string(command["ns"]["public"]["fullName"])
        key = self.names.pointer("char", command["entry"]["key"].address)
        return (home if home == b"::" else home + b"::") + read_string(key)

    def procedure_name(self, frame: gdb.Value) -> bytes:
        context = frame["context"]
        if not context:
            return self.command_name(frame["proc"]["command"])
        oo = Source("call_of_frame")
        if int(context["add_place"]) != int(oo["add_place"].address):
            return b"apply"
        call = oo.pointer("MethodCall", context)
        method = call["chain"]["steps"][int(call["position"])]["method"]
        word = method["name"] or call["chain"]["name"]
        owner = method["declarer"]["owner"] if method["declarer"] else None
        name = self.command_name(owner["command"]) if owner else b"(deleted)"
        return name + b" " + (read_string(word["bytes"]) if word else b"")

    def add_command(self, source: bytes) -> None:
        first, rest = take_word(source)
        second, _ = take_word(rest)
        is_control = first in CONTROL or second in CONTROL_SUBCOMMANDS.get(first, ())
        if not first or (is_control and not self.is_innermost):
            return
        has_subcommand = re.fullmatch(rb"[A-Za-z]\w*", second) and (first[:1] in b"$[" or first in ENSEMBLES)
        self.frames.append(StackFrame(excerpt(first) + (b" " + excerpt(second) if has_subcommand else b"")))

    def add_list_call(self, machine: gdb.Value) -> None:
        call = self.names.pointer("ListCall", machine["list_call"])
        if not call or int(call["caller"]) != int(machine["activation"]) or type_name(call["script"]) != b"list":
            return
        words = self.names.pointer("List", call["script"]["internalRep"]["twoPtrValue"]["ptr1"])
        if words["count"] > 0 and (name := read_value(words["items"][0])):
            self.frames.append(StackFrame(truncate(name, LONGEST_WORD)))
            self.is_innermost, self.called_script = False, True

    def add_expanded_call(self, machine: gdb.Value) -> None:
        call = self.names.pointer("ExpandedCall", machine["expanded_call"])
        if call and int(call["caller"]) == int(machine["activation"]):
            if name := read_value(call["words"][0]):
                self.frames.append(StackFrame(truncate(name, LONGEST_WORD)))
            self.is_innermost, self.is_named = False, True

    def find_command(self, code: gdb.Value, pc: gdb.Value) -> tuple[int, int]:
        """Its offset and length."""
        position, spans = int(pc - code["instructions"]), code["spans"]
        low, high = 0, int(code["span_count"])
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if spans[middle]["start"] <= position else (low, middle)
        at = low - 1
        while at >= 0:
            span = spans[at]
            if int(span["kind"]) == int(self.names["SPAN_COMMAND"]) and span["end"] > position:
                return int(span["offset"]), int(span["length"])
            at = int(span["parent"]) if span["parent"] < at else -1
        return 0, 0

    def has_words_above(self, act: gdb.Value) -> bool:
        frame = act["frame"]
        arguments = int(frame["word_count"]) - 1 if frame["layout"] and not frame["objv"] else 0
        cells = int(act["unit"]["register_count"]) + arguments
        size = self.names.type("Activation").sizeof + cells * self.names.type("Cell").sizeof
        return int(self.interp["machine"]["top"]) != int(act) + size

    def is_in_command(self, act: gdb.Value) -> bool:
        if self.is_named or (self.is_innermost and not self.has_words_above(act)):
            return False
        pc, sites = act["pc"], act["unit"]["sites"]
        if int(pc["op"]) != int(self.names["OP_CALL"]) or not sites:
            return self.is_innermost
        target = int(sites[int(pc["x"])]["target"])
        if target <= int(self.names["TARGET_STARTER"]):
            return self.is_innermost or self.called_script
        return target != int(self.names["TARGET_PROCEDURE"])

    def pc_of(self, act: gdb.Value) -> gdb.Value:
        code = act["unit"]["code"]
        if self.is_innermost and self.live_pc is not None:
            if 0 <= int(self.live_pc - code["instructions"]) < int(code["instruction_count"]):
                return self.live_pc
        return act["pc"]

    def add_procedure(self, frame: gdb.Value, position: Position) -> None:
        location = self.locations.read(frame["proc"]["location"])
        place = (location.file, location.line_at(position)) if location else (b"", position.line())
        self.frames.append(StackFrame(self.procedure_name(frame), *place))

    def visit(self, act: gdb.Value) -> None:
        code, script = act["unit"]["code"], read_text(act["unit"]["text"])
        offset, length = self.find_command(code, self.pc_of(act))
        if self.is_in_command(act):
            self.add_command(script[offset : offset + min(length, 3 * LONGEST_WORD)])
        found = script.find(self.inner.script, offset, offset + length) if self.inner.script else -1
        position = Position(script, offset if found < 0 else found + self.inner.offset)
        self.called_script = not act["frame"]["layout"]
        path = b""
        if not self.called_script:
            self.add_procedure(act["frame"], position)
        elif int(code["key"]["kind"]) == int(self.names["CODE_DIRECT"]):
            path = self.locations.sourced_file(self.interp, act["caller"], self.coroutine)
        if path:
            self.frames.append(StackFrame(path.rpartition(b"/")[2], path, position.line()))
        self.inner = position if self.called_script and not path else Position()
        self.is_innermost = self.is_named = False

    def visit_interp(self, act: gdb.Value, crossing: gdb.Value) -> None:
        floor = (int(crossing["floor"]), int(crossing["floor_coroutine"])) if crossing else (0, 0)
        while not self.is_full() and (int(act), int(self.coroutine)) != floor:
            self.activations += 1
            if act:
                self.visit(self.names.pointer("Activation", act))
                act = self.names.pointer("Activation", act)["caller"]
            elif self.coroutine:
                resumer = self.names.pointer("Machine", self.coroutine)
                act, self.coroutine, self.inner = resumer["activation"], resumer["coroutine"], Position()
            else:
                break

    def visit_thread(self, state: gdb.Value) -> None:
        self.interp = self.names.pointer("struct Tcl_Interp", state["running"])
        if not self.interp:
            return
        self.coroutine = self.interp["machine"]["coroutine"]
        self.add_list_call(self.interp["machine"])
        self.add_expanded_call(self.interp["machine"])
        crossing = self.names.pointer("Crossing", state["crossing"])
        self.visit_interp(self.interp["machine"]["activation"], crossing)
        while crossing and not self.is_full():
            self.interp = self.names.pointer("struct Tcl_Interp", crossing["source"])
            self.coroutine = crossing["from_coroutine"]
            self.activations += 1
            act, crossing = crossing["from"], crossing["outer"]
            self.visit_interp(act, crossing)
        if self.is_full():
            self.frames.append(StackFrame(b"(more)"))
        elif not self.frames:
            self.frames.append(StackFrame(b"(script)", b"", self.inner.line() if self.inner.script else 0))


# Threads


def find_registries() -> dict[int, gdb.Value]:
    chains = Source("registry_visit_all")["chains"]
    chains.fetch_lazy()
    heads = (chains[i] for i in range(chains.type.range()[1] + 1))
    return {int(registry["id"]): registry for head in heads for registry in chain(head)}


def find_thread(registry: gdb.Value, registries: dict[int, gdb.Value]) -> Optional[gdb.InferiorThread]:
    carrier = registries.get(int(registry["guest"])) if registry["is_movable"] else registry
    if carrier is None:
        return None
    threads = gdb.selected_inferior().threads()
    return next((thread for thread in threads if thread.ptid[1] == int(carrier["system_id"])), None)


def find_live_pc(thread: gdb.InferiorThread) -> Optional[gdb.Value]:
    """The dispatch loop keeps its place in a register, and stores it only before a call."""
    selected_thread, selected_frame = gdb.selected_thread(), gdb.selected_frame()
    try:
        thread.switch()
        frame = gdb.newest_frame()
        while frame.type() == gdb.INLINE_FRAME:
            frame = frame.older()
        if frame.name() != "run" or not frame.function().symtab.filename.endswith("vm/execute.c"):
            return None
        pc = frame.read_var("pc")
        pc.fetch_lazy()
        return None if pc.is_optimized_out else pc
    except (gdb.error, ValueError, AttributeError):
        return None
    finally:
        selected_thread.switch()
        selected_frame.select()


def describe_time(state: gdb.Value) -> str:
    """Only a process on this machine shares our clock."""
    since = int(state["busy_since"])
    if not since:
        return "idle"
    if gdb.selected_inferior().connection.type != "native":
        return "running"
    return f"running for {max(0, time.monotonic_ns() // 1000 - since) // 1000} ms"


def printable(text: bytes) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text.decode(errors="replace"))


def describe_frame(frame: StackFrame) -> str:
    if frame.file:
        return f"{printable(frame.name)} at {printable(frame.file)}:{frame.line}"
    return printable(frame.name) + (f" at line {frame.line}" if frame.line else "")


def print_stack(registry: gdb.Value, thread: Optional[gdb.InferiorThread]) -> None:
    kind = "Registry" if registry["is_movable"] else "Thread"
    where = f" (gdb's thread {thread.num})" if thread else ""
    gdb.write(f"{kind} {int(registry['id'])}{where}: {describe_time(registry['state'])}\n")
    walk = Walk(find_live_pc(thread) if thread else None)
    try:
        walk.visit_thread(registry["state"])
    except gdb.MemoryError:
        walk.frames.append(StackFrame(b"(unreadable)"))
    for frame in walk.frames:
        gdb.write(f"    {describe_frame(frame)}\n")


class HeddleStacks(gdb.Command):
    """Print the Tcl stack of each thread that uses Heddle, the innermost frame first.
Usage: heddle-stacks"""

    def __init__(self) -> None:
        super().__init__("heddle-stacks", gdb.COMMAND_STACK, gdb.COMPLETE_NONE)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if argument:
            raise gdb.GdbError("heddle-stacks takes no argument.")
        if not gdb.selected_inferior().threads():
            raise gdb.GdbError("There is no process or core file.")
        registries = find_registries()
        for _, registry in sorted(registries.items()):
            print_stack(registry, find_thread(registry, registries))


HeddleStacks()
