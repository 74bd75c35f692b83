"""Decode text whose encoding is not stated."""

import codecs
import re
from collections import Counter

import charset_normalizer

from flatcurve.core.errors import InputError
from flatcurve.data.reading.vocabulary import meaning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of the languages that each Latin code page serves.
_LATIN = {
    "cp1252": [
        "áéíóúñü",
        "àâçéèêëîïôùûœ",
        "äöüß",
        "áàâãçéêíóôõú",
        "àèéìòù",
        "åäöæøé",
        "áðéíóúýþæö",
    ],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýžäôľ", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıİöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
    "mac_roman": ["áéíóúñü", "àâçéèêëîïôùû", "äöüß"],
}
_ALPHABETS = {
    "cp1251": "[А-яЁёІіЇїЄєҐґЈјЉљЊњЋћЂђ]",
    "cp1253": "[Ά-ώ]",
    "cp1256": "[ء-يپچژگک]",
    "cp1255": "[א-ת]",
    "cp874": "[ก-๎]",
}
# The bytes of the characters in everyday use, in each East Asian code page.
_EVERYDAY = {
    "cp949": (b"\xb0\xa1", b"\xc8\xfe"),
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9"),
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "cp950": (b"\xa4\x40", b"\xc6\x7e"),
}
_PUNCTUATION = "\xa0–—‘’“”°€…·№ºª，、（）："


def decode(content: bytes, name: str) -> tuple[str, str | None]:
    """The text, and a notice where its encoding had to be guessed."""
    encoding = next((e for mark, e in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if encoding is None and max(even, odd) > len(start) / 6 and min(even, odd) < max(even, odd) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 100:
        raise InputError(f"{name} is not a table. Save it as CSV, xlsx, xls or ods.")
    try:
        return content.decode(encoding or "utf-8-sig"), None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} is damaged at byte {error.start:,}. Save it again, as CSV in UTF-8."
            ) from error
    found = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7e\x80-\xff]*", _odd_lines(content))
    words = list(dict.fromkeys(match[0] for match in found))[:2000]
    whole = [word for word in words if _decodes(word, "utf-8")]
    if 2 * len(whole) >= len(words):
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode("utf-8-sig", "surrogateescape"),
        )
        return text, "Some letters are not UTF-8 like the rest, and were read as cp1252."
    encoding = _code_page(words)
    return content.decode(encoding, "replace"), (
        f"The text is not UTF-8, and was read as {encoding}, which gives words such as "
        f"'{words[0].decode(encoding, 'replace')[:30]}'. If that looks wrong, save it as UTF-8."
    )


def _odd_lines(content: bytes) -> bytes:
    """Some text from each part of the file that is not plain ASCII."""
    blocks, size = [], 0
    position = 0
    while size < 200_000 and (match := re.compile(rb"[\x80-\xff]").search(content, position)):
        stop = content.find(b"\n", match.start(), match.start() + 5000)
        position = stop if stop > 0 else match.start() + 5000
        blocks.append(content[max(0, match.start() - 20) : position])
        size += len(blocks[-1])
    return b"\n".join(blocks)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(words: list[bytes]) -> str:
    """Statistical detectors need prose, and a table may have one accented name. So first see in
    which code pages the words are well formed, and ask the detector only to choose among those."""
    scores = {}
    for encoding in (*_LATIN, *_EVERYDAY, *_ALPHABETS):
        texts = [word.decode(encoding, "replace") for word in words]
        known = sum(bool(meaning(text).tags) and not meaning(text).rest for text in texts[:40])
        scores[encoding] = _well_formed(texts, encoding) + 0.2 * min(known, 3)
    # A few Chinese characters are often Korean syllables too; many never all are.
    scores["cp949"] -= 0.1 * (len(b"".join(words)) < 8)
    scores["cp1252"] += 0.15
    scores["cp1251"] += 0.01
    best = max(scores, key=lambda encoding: scores[encoding])
    close = [encoding for encoding, score in scores.items() if score > scores[best] - 0.05]
    sample = b" ".join(words)
    if len(close) > 1 and len(sample) > 100 and best in _ALPHABETS:
        match = charset_normalizer.from_bytes(sample, cp_isolation=close).best()
        return match.encoding if match else best
    return best


def _well_formed(words: list[str], encoding: str) -> float:
    """The share of the characters beyond ASCII that are plausible where they stand."""
    everything: Counter[str] = Counter()
    plausible: Counter[str] = Counter()
    for word in words:
        odd = [letter for letter in word if not letter.isascii() and letter not in _PUNCTUATION]
        everything.update(odd)
        latin = len(re.findall("[A-Za-z]", word))
        regular = word.istitle() or word.isupper() or word == word.lower()
        if encoding in _LATIN:
            mixed_in = latin and len(odd) <= latin + 2 and (regular or latin > 2 * len(odd))
            plausible.update(odd if mixed_in or len(odd) < 2 else [])
        elif encoding in _ALPHABETS:
            plausible.update(
                re.findall(_ALPHABETS[encoding], word) if regular and not latin else []
            )
        elif latin < 2 * len(odd):
            low, high = _EVERYDAY[encoding]
            plausible.update(c for c in odd if low <= c.encode(encoding, "replace") <= high)
    total = everything.total()
    if not total:
        return float(encoding == "cp1252")
    if encoding not in _LATIN:
        return plausible.total() / total
    alphabets = [set(letters + letters.upper()) for letters in _LATIN[encoding]]
    one_language = max(sum(plausible[c] for c in letters) for letters in alphabets)
    any_language = sum(plausible[c] for c in set().union(*alphabets))
    return (0.3 * one_language + 0.7 * any_language) / total
