"""Where each key of a TOML text stands. tomllib keeps no positions, and errors need them."""

import re
import tomllib

KeyPath = tuple[str | int, ...]
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"'''
    r"|'''.*?'{3,5}|'[^']*'"
    r"""|\#[^\n]*|[\[\]{}=,\n]|[^\s\[\]{}=,\#"']+""",
    re.DOTALL,
)


def spans(text: str) -> dict[KeyPath, slice]:
    """The span of every value and table header in a text that is known to be valid TOML."""
    return _TomlScanner(text).document()


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of a key, or of the nearest table around it."""
    found = spans(text)
    while path and path not in found:
        path = path[:-1]
    return text.count("\n", 0, found[path].start) + 1 if path else None


class _TomlScanner:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token for token in _TOKEN.finditer(text) if token[0][0] != "#"]
        self.position = 0
        self.found: dict[KeyPath, slice] = {}
        self.last_index: dict[KeyPath, int] = {}  # of each [[array of tables]]

    def peek(self) -> str:
        return self.tokens[self.position][0] if self.position < len(self.tokens) else ""

    def skip(self, *signs: str) -> int:
        first = self.position
        while self.peek() in signs:
            self.position += 1
        return self.position - first

    def document(self) -> dict[KeyPath, slice]:
        table: KeyPath = ()
        while self.skip("\n") or self.peek():
            if self.peek() == "[":
                table = self.header()
            elif self.peek():
                self.value(table + self.keys("="))
                while self.peek() not in ("\n", ""):  # the time of day that follows a date
                    self.position += 1
        return self.found

    def header(self) -> KeyPath:
        first, repeated = self.position, self.skip("[") == 2
        path: KeyPath = ()
        for key in self.keys("]"):
            path += (self.last_index[path], key) if path in self.last_index else (key,)
        self.skip("]")
        if repeated:
            self.last_index[path] = self.last_index.get(path, -1) + 1
            path += (self.last_index[path],)
        self.record(path, first)
        return path

    def keys(self, closing: str) -> KeyPath:
        start = self.tokens[self.position].start()
        while self.peek() != closing:
            self.position += 1
        nested = tomllib.loads(self.text[start : self.tokens[self.position].start()] + "= 0")
        self.position += 1
        path: KeyPath = ()
        while nested:
            ((key, nested),) = nested.items()
            path += (key,)
        return path

    def value(self, path: KeyPath) -> None:
        first, opening = self.position, self.peek()
        self.position += 1
        if opening in ("[", "{"):
            index = 0
            self.skip("\n")
            while self.peek() not in ("]", "}"):
                self.value(path + ((index,) if opening == "[" else self.keys("=")))
                while self.peek() not in (",", "]", "}"):
                    self.position += 1
                self.skip(",", "\n")
                index += 1
            self.position += 1
        self.record(path, first)

    def record(self, path: KeyPath, first: int) -> None:
        span = slice(self.tokens[first].start(), self.tokens[self.position - 1].end())
        self.found[path] = span
        for length in range(1, len(path)):
            self.found.setdefault(path[:length], span)
