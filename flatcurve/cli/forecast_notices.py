"""What `forecast` says of many regions, without saying it once for each."""

from collections.abc import Iterable, Iterator, Mapping

from flatcurve.core.errors import InputError
from flatcurve.data.text import counted, quoted

MOST_NOTICES = 10
MOST_NAMES = 5
SHARED_DROP = (
    "The last week fell short of the trend in most regions at once. If it is incomplete, add "
    "--incomplete-days 7, or the answers will be too low. If it is complete, say so with 0."
)


def gathered(notes: Iterable[tuple[str, str]], regions: int) -> Iterator[str]:
    """Each note once, after the regions that it concerns. The commonest come first."""
    concerned: dict[str, list[str]] = {}
    for region, note in notes:
        concerned.setdefault(note, []).append(region)
    ordered = sorted(concerned.items(), key=lambda item: -len(item[1]))
    for note, names in ordered[:MOST_NOTICES]:
        more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
        who = "All regions" if len(names) == regions > 1 else ", ".join(names[:MOST_NAMES]) + more
        yield f"{who}: {note}"
    if rest := ordered[MOST_NOTICES:]:
        yield f"{counted(len(rest), 'more note')}. --region prints all of a region's."


def left_out(reasons: Mapping[str, str]) -> Iterator[str]:
    """Every region is named, and the first few with their reasons."""
    for reason in list(reasons.values())[:MOST_NOTICES]:
        yield f"Left out: {reason}"
    if rest := list(reasons)[MOST_NOTICES:]:
        yield f"Also left out: {quoted(rest, len(rest))}. Name one with --region to see why."


def none_left(reasons: Mapping[str, str]) -> InputError:
    first, *others = dict.fromkeys(reasons.values())
    return InputError(f"No region can be forecast. {first}" if others else first)
