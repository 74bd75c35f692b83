"""Today's situation in words."""

from flatcurve.inference.quantiles import BAND_90, Band
from flatcurve.inference.renewal.now import TOO_FEW, Situation
from flatcurve.inference.wording import MISSING

SLOWEST = 120  # days to double or halve; a longer time says only that the change is slow


def rt_figures(rt: Band[float]) -> list[str]:
    return [f"{value:.{1 if rt.q95 - rt.q05 > 1 else 2}f}" for value in rt.at(BAND_90)]


def rt_in_words(one: Situation) -> str:
    """A suspect ending has two readings, and a median would pick one of them."""
    if one.rt is None:
        return MISSING
    median, low, high = rt_figures(one.rt)
    return f"{low}–{high}" if one.suspect else f"{median} ({low}–{high})"


def change_in_words(one: Situation) -> str:
    days = one.doubling_time or one.halving_time
    if days is None:
        return MISSING
    verb = "doubles" if one.doubling_time else "halves"
    return f"{verb} in {rough_days(days)} days"


def rough_days(days: float) -> str:
    if days > SLOWEST:
        return f"over {SLOWEST}"
    return f"{float(f'{days:.2g}'):.{1 if days < 3 else 0}f}"


def week_in_words(one: Situation) -> str:
    if one.week is None:
        return MISSING
    return f"≈{one.week:,.0f}" if one.nowcast else f"{one.week:,.0f}{' so far' * one.left_out}"


def chance_in_words(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def sentence(one: Situation, when: str, measure: str) -> str:
    if one.trend == TOO_FEW or one.chance_growing is None:
        return f"{one.label} has too few counts of {measure} to say whether infections are growing."
    if one.trend == "unclear":
        opening = f"It is unclear whether infections in {one.label} are growing, as of {when}."
    else:
        opening = f"Infections in {one.label} are {one.trend}, as of {when}."
    if one.much_imported:
        opening = f"Imported cases aside, {opening[0].lower()}{opening[1:]}"
    pace = change_in_words(one)
    pace = "" if pace == MISSING else f" At this pace, their number {pace}."
    chance = chance_in_words(one.chance_growing)
    return f"{opening} The chance that they are growing is {chance}.{pace}"
