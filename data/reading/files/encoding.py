"""Decode text whose encoding is not stated."""

import re
from itertools import islice

import chardet

from flatcurve.core.errors import InputError

# What spreadsheets save. Rarer code pages would win by chance on a table's few names.
_ENCODINGS = (
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be mac-roman cp1250 "
    "cp1251 cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 cp932 cp949 gb18030 big5"
)
# chardet takes all to be equally likely, and would read "Piauí" as the Latvian "Piauķ".
_PRIOR_WEIGHTS: dict[str | None, int] = {"cp1252": 5}


def decode(content: bytes, name: str) -> tuple[str, str | None]:
    """Return a file's text, and a notice if its encoding had to be guessed."""
    words = _words_beyond_ascii(content)
    # Only UTF-16, UTF-32 and binary files have zero bytes, and those cannot be cut into words.
    sample = content if b"\0" in content[:2000] else b"".join(word + b" " for word in words)
    candidates = chardet.detect_all(
        sample, ignore_threshold=True, compat_names=False, include_encodings=_ENCODINGS.split()
    )
    best = max(candidates, key=lambda c: c["confidence"] * _PRIOR_WEIGHTS.get(c["encoding"], 1))
    if not (encoding := best["encoding"]):
        raise InputError(f"{name} is not a table. Save it as CSV, xlsx, xls or ods.")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is damaged at byte {error.start:,}. Save it again, as CSV in UTF-8."
        ) from error
    if encoding.startswith("utf") or not words:
        return text, None
    return text, (
        f"The text is not UTF-8, and was read as {encoding}, which gives words such as "
        f"'{words[0].decode(encoding, 'replace')[:30]}'. If that looks wrong, save it as UTF-8."
    )


def _words_beyond_ascii(content: bytes) -> list[bytes]:
    """Return the first words that are not ASCII, once each, however late in the file they come.

    chardet's statistics are those of prose, which a table's digits and repeated names would swamp.
    """
    # Matching from the first such byte of a word is many times quicker than from its first letter.
    endings = islice(re.finditer(rb"[\x80-\xff][@-\xff]*", content), 5000)
    pieces = (content[max(ending.start() - 30, 0) : ending.end()] for ending in endings)
    return list(dict.fromkeys(re.split(rb"[\0-?]", piece)[-1] for piece in pieces))
