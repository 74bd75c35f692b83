"""A fit's sentences as pages give them, with labels in place of names from the model's file.

A stored warning keeps the names, which the command line's options and the JSON keys go by. Many
names are plain words too, such as `delay`, so those are replaced only where a warning lists names.
"""

import re
from collections.abc import Mapping

from flatcurve.inference.result import Caution
from flatcurve.inference.wording import listed, mid_sentence, setting

_LISTS = re.compile(
    r"^(\w+)(?= is pressed against)"
    r"|(?<=^Fix )(\w+)(?= at the value)"
    r"|(?<=say little about )([\w, ]+)(?=:)"
    r"|(?<=in the data, )([\w, ]+)(?= is weakly)"
    r"|(?<=disagree about )([\w, ]+)(?= \(R-hat)"
)
_NO_PLAIN_WORD = re.compile(r"\b(\w*[_\d]\w*|alpha|beta|gamma|delta|sigma)\b")
_PADDED = re.compile(r"(?<=of its prior, )\d+\.\d*0(?=, so)")  # as a bound was once written
_WIDEN = re.compile(r"Widen the prior for \w+ and")
_OPTION = re.compile(r", or with --[\w -]+")


def _phrase(label: str) -> str:
    """A label as it stands in a sentence. A symbol such as R0 takes no article."""
    words = mid_sentence(label)
    return label if words == label and " " not in label else f"the {words}"


def in_labels(text: str, labels: Mapping[str, str]) -> str:
    def phrase(match: re.Match[str]) -> str:
        names = re.split(", | and ", match[0])
        if not all(name in labels for name in names):
            return match[0]
        words = listed([_phrase(labels[name]) for name in names])
        before = match.string[: match.start()]
        if re.search(r"\b(the|a|an|its) $", before, re.IGNORECASE):
            return words.removeprefix("the ")
        opens = words.startswith("the ") and (not before or before.endswith(". "))
        return f"T{words[1:]}" if opens else words

    def unless_in_its_label(match: re.Match[str]) -> str:
        return match[0] if match[0] in labels.get(match[0], "").split() else phrase(match)

    return _NO_PLAIN_WORD.sub(unless_in_its_label, _LISTS.sub(phrase, text))


def for_pages(caution: Caution, labels: Mapping[str, str]) -> Caution:
    message = _PADDED.sub(lambda match: setting(float(match[0])), caution.message)
    advice = _WIDEN.sub("Widen its prior and", _OPTION.sub("", caution.advice))
    return Caution(
        code=caution.code, message=in_labels(message, labels), advice=in_labels(advice, labels)
    )
