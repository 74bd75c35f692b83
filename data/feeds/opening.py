"""A feed as a data set, with a notice of whatever about it is out of date."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.dataset import Dataset
from flatcurve.data.feeds import copies
from flatcurve.data.feeds.catalog import Feed
from flatcurve.data.feeds.copies import Copy, Keeper
from flatcurve.data.feeds.download import is_url
from flatcurve.data.feeds.parsing import check_successor, parse_feed
from flatcurve.data.feeds.populations import populations_of

OLD_DAYS = 21  # a week's count is published within a week, and is the last for one more
PART_OF_A_WEEK = 0.7  # of the week before; a Thursday's file has three of five working days at most


def open_feed(feed: Feed, refresh: bool = False) -> Dataset:
    copy = Keeper(feed, partial(parse_feed, feed), check_successor).current(refresh)
    if (dataset := copy.content) is None:
        raise _nothing_to_open(feed, copy)
    dataset = _without_unfinished_week(dataset, feed, copy)
    # A server is asked for populations only when it has just answered, so they delay nothing else.
    ask = copy.renewed or not is_url(copies.origin_of(feed))
    populations, source = populations_of(dataset, feed.populations, ask)
    return replace(
        dataset,
        name=feed.name,
        title=feed.title,
        credit=f"{feed.credit} ({feed.licence}); populations from {source}",
        disease=feed.disease,
        default_regions=[feed.whole] if feed.whole in dataset.region_names else [],
        populations=populations,
        notices=(*_notices(copy, dataset.last_date), *dataset.notices),
    )


def _without_unfinished_week(dataset: Dataset, feed: Feed, copy: Copy[Dataset]) -> Dataset:
    """Drop the last week if the file came too early to hold all of it, however old it is now."""
    last = dataset.last_date
    arrived, checked = (
        (datetime.fromtimestamp(moment, UTC).date() - last).days
        for moment in (copy.arrived, copy.checked)
    )
    if arrived < feed.publication_lag:
        cause = "it had not ended when the file was published"
    # On the day of publication the file may still be last week's, until a later look confirms it.
    elif 0 < feed.publication_lag == arrived == checked and _ends_low(dataset):
        cause = "it is far under the week before, and today's file may not be out yet"
    else:
        return dataset
    notice = f"The week ending {last} is left out: {cause}."
    return replace(dataset.before(last), notices=(notice,))


def _ends_low(dataset: Dataset) -> bool:
    panel, last = dataset.panels[0], np.datetime64(dataset.last_date)
    latest, before = (np.nansum(panel.values[panel.dates == last - days]) for days in (0, 7))
    return bool(latest < PART_OF_A_WEEK * before)


def _notices(copy: Copy[Dataset], last: date) -> Iterator[str]:
    if copy.failure:
        age = copies.duration_in_words(time.time() - copy.checked)
        yield (
            f"The feed could not be refreshed: {copy.failure}. This is the kept copy of "
            f"{date.fromtimestamp(copy.checked)}, which is {age} old.{copies.next_try(copy)}"
        )
    if (days := (date.today() - last).days) > OLD_DAYS:
        yield f"The feed's last count is from {last}, {days:,} days ago, so it does not show today."


def _nothing_to_open(feed: Feed, copy: Copy[Dataset]) -> InputError:
    origin, path = copies.origin_of(feed), copies.path_of(feed)
    kept = f"The kept copy is unusable: {copy.fault}." if copy.fault else "No copy is kept yet."
    return InputError(
        f"Could not {'download' if is_url(origin) else 'read'} '{feed.name}' from {origin}: "
        f"{copy.failure}. {kept} The data sets 'simulated' and 'boarding-school' need no download. "
        f"To supply the file by hand, get {feed.address} and save it as {path}, or under that "
        f"name in a folder that FLATCURVE_FEED_SOURCE names.{copies.next_try(copy, longer_than=60)}"
    )
