"""From a model file's bytes to its description, with each fault put in the user's terms."""

import codecs
import re
import tomllib
import unicodedata
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flatcurve.core.errors import InputError, unknown
from flatcurve.models.description import Description
from flatcurve.models.locations import KeyPath
from flatcurve.models.network import ModelError

MAX_FILE_BYTES = 256_000
_MAX_DOTS = 400  # in a line: tomllib takes quadratic time over the parts of a dotted key
_DECIMALS = re.compile(r"\.[\d_eE+-]+\s*[,\]]")  # of a number in a list, which no key can hold
_TOO_LARGE = f"A model file may be {MAX_FILE_BYTES // 1000} kB at most."
_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_MARKS = (  # UTF-32's mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NEEDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table of names and values",
    "model": "a table of keys and values",
    "date": "a date such as 2020-01-31",
}


def decode(content: bytes) -> str:
    """The text of a file, as any editor that marks its encoding may have saved it."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    encoding = next((name for marks, name in _MARKS if content.startswith(marks)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ModelError((), "The file is not UTF-8 text. Save it as UTF-8.", line) from error
    if "\0" in text:
        raise InputError("The file is not UTF-8 text. Save it as UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def read_description(text: str) -> Description:
    tables = _read_toml(text)
    try:
        return Description.model_validate(tables)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing, and is the better thing to name.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise _explain(faults[0], tables) from error


def _read_toml(text: str) -> dict[str, Any]:
    if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    if not text.strip():
        raise InputError("The model file is empty. Start from a copy of a library model.")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        dots = _DECIMALS.sub("", line).count(".")
        if dots > _MAX_DOTS or re.search("[\ud800-\udfff]", line):
            raise ModelError((), "This line is too long, or is not text.", number)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        position = _POSITION.search(str(error))
        number = int(position[1]) if position and position[1] else text.rstrip().count("\n") + 1
        cause = _POSITION.sub("", str(error))
        hint = _syntax_hint(cause, lines[number - 1])
        raise ModelError((), f"This is not valid TOML. {cause[:200]}.{hint}", number) from error
    except (RecursionError, ValueError) as error:
        raise InputError("A value in the file is nested too deeply, or is too long.") from error


def _syntax_hint(cause: str, line: str) -> str:
    if line.lstrip().startswith("```"):
        return " Remove the lines of backticks around the text."
    if re.search("[‘’“”„]", line):
        return ' Use straight quotes, ".'
    if odd := re.search("[\u00a0\u2009\u200b\u202f\u2212\u2013\u3000\ufeff]", line):
        return f" Retype the line: it holds the character {unicodedata.name(odd[0]).lower()}."
    if "overwrite" in cause or "twice" in cause:
        return " This name is already given above."
    if line.count('"') % 2:
        return " A quote is not closed."
    if re.search(r"[=\[]\s*(?!\d{4}-\d\d-\d\d)\d{1,4}([/.-])\d\d?\1\d", line):
        return " Write a date as year-month-day: 2021-01-31."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write numbers with a decimal point and no commas: 0.5, or 1_000_000."
    if re.search(r"[=,\[]\s*-?\.\d", line):
        return " Put a 0 before the decimal point."
    if "Unclosed array" in cause:
        return " Look for a missing comma or bracket, here or at the end of the line above."
    if re.search(r"""=\s*(?:[A-Za-z(]|[\d.]+\s*[-+*/^])""", line):
        return " Text and expressions go in quotes."
    return ""


def _explain(fault: ErrorDetails, tables: dict[str, Any]) -> ModelError:
    kind, where, context = fault["type"], fault["loc"], fault.get("ctx", {})
    path = _existing_part(where, tables)
    if kind == "extra_forbidden":
        cause = str(unknown("key", str(where[-1])[:60], _keys_at(where[:-1])))
    elif kind == "missing" and isinstance(where[-1], str):
        cause = f"The key '{where[-1]}' is missing."
    elif kind == "literal_error":
        choices = re.findall(r"[\w-]+(?=')|^\d+$", context["expected"])
        cause = str(unknown("value", str(fault["input"])[:60], choices))
    elif kind == "string_pattern_mismatch":
        signs = "digits, _ and -" if path == ("name",) else "digits and _, and start with a letter"
        cause = f"A name must be at most 40 English letters, {signs}."
    elif kind == "too_long":
        cause = f"There may be {context['max_length']} entries at most."
    elif kind in ("too_short", "missing"):
        cause = f"This has too few entries: it needs {context.get('min_length', 2)}."
    elif kind.endswith(("_type", "_parsing", "_number", "_float")) and kind.split("_")[0] in _NEEDS:
        union = "float" in where[len(path) :]
        need = "a finite number, or an expression in quotes"
        cause = f"This must be {need if union else _NEEDS[kind.split('_')[0]]}."
    else:
        cause = re.sub(r"^(Input|String) should", "this must", fault["msg"])
        cause = cause.removeprefix("Value error, ")
        cause = f"{cause[0].upper()}{cause[1:]}."
    return ModelError(path, cause)


def _existing_part(where: KeyPath, tables: Any) -> KeyPath:
    """The part of a path that the file has. Pydantic adds steps, such as a union's member."""
    for length, key in enumerate(where):
        if not isinstance(tables, dict | list):
            return where[:length]
        try:
            tables = tables[key]  # type: ignore[index]
        except (KeyError, IndexError, TypeError):
            return where[:length]
    return where


def _keys_at(where: KeyPath) -> list[str]:
    """The keys that the table at a path may have."""
    table: type[BaseModel] = Description
    steps = list(where)
    while steps:
        annotation = table.model_fields[str(steps.pop(0))].annotation
        inner = get_args(annotation)
        if inner and type(None) not in inner:
            steps.pop(0)  # a name in a dict, or an index in a list
        table = next(
            kind
            for kind in (annotation, *inner)
            if isinstance(kind, type) and issubclass(kind, BaseModel)
        )
    return [field.alias or name for name, field in table.model_fields.items()]
