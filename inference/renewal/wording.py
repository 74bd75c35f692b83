"""Today's situation in words."""

from flatcurve.inference.quantiles import BAND_90, Band
from flatcurve.inference.renewal.now import TOO_FEW, Situation
from flatcurve.inference.wording import MISSING, chance_in_words, figure

SLOWEST = 120  # days to double or halve; a longer time says only that the change is slow


def rt_figures(rt: Band[float]) -> list[str]:
    return [f"{value:.{1 if rt.q95 - rt.q05 > 1 else 2}f}" for value in rt.at(BAND_90)]


def rt_in_words(today: Situation) -> str:
    """Rt with its band. After a suspect ending, the band alone, since it has two readings."""
    if today.rt is None:
        return MISSING
    median, low, high = rt_figures(today.rt)
    return f"{low}–{high}" if today.suspect else f"{median} ({low}–{high})"


def change_in_words(today: Situation) -> str:
    days = today.doubling_time or today.halving_time
    if days is None:
        return MISSING
    verb = "doubles" if today.doubling_time else "halves"
    return f"{verb} in {rough_days(days)} days"


def rough_days(days: float) -> str:
    if days > SLOWEST:
        return f"over {SLOWEST}"
    return f"{float(f'{days:.2g}'):.{1 if days < 3 else 0}f}"


def week_in_words(today: Situation) -> str:
    if today.week is None:
        return MISSING
    return (
        f"≈{today.week:,.0f}" if today.nowcast else f"{today.week:,.0f}{' so far' * today.left_out}"
    )


def figures_of(today: Situation) -> list[str]:
    """A region's Rt, pace, last week and rate, as a table's cells."""
    rate = figure(today.per_100k, 2)
    return [rt_in_words(today), change_in_words(today), week_in_words(today), rate]


def sentence(today: Situation, when: str, measure: str) -> str:
    if today.trend == TOO_FEW or today.chance_growing is None:
        return (
            f"{today.label} has too few counts of {measure} to say whether infections are growing."
        )
    if today.trend == "unclear":
        opening = f"It is unclear whether infections in {today.label} are growing, as of {when}."
    else:
        opening = f"Infections in {today.label} are {today.trend}, as of {when}."
    if today.much_imported:
        opening = f"Imported cases aside, {opening[0].lower()}{opening[1:]}"
    pace = change_in_words(today)
    pace = "" if pace == MISSING else f" At this pace, their number {pace}."
    chance = chance_in_words(today.chance_growing)
    return f"{opening} The chance that they are growing is {chance}.{pace}"
