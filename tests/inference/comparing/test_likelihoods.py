from types import SimpleNamespace

import pytest

from flatcurve.core.errors import InputError
from flatcurve.inference.comparing.likelihoods import rank_by_evidence
from flatcurve.inference.result import Evidence


def result(log_likelihood, error, digest="same", end=9):
    evidence = Evidence(log_likelihood=log_likelihood, error=error, reports=9, digest=digest)
    return SimpleNamespace(evidence=evidence, start=0, end=end, curves={})


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ((-100.3, 0.1), "Too close to call: a and b explain these reports about as well"),
        ((-105, 3), "Too close to call: a leads b by 5, but chance"),
        ((-150, None), "No verdict: a leads b by 50, but the filters of b are too noisy"),
        ((-104, 0.1), "favour a, by at least 40 to 1 over b"),
        ((-9000, 3), "favour a, by more than 1,000 to 1"),
    ],
)
def test_a_gap_counts_only_beyond_its_error(other, words):
    assert words in rank_by_evidence({"b": result(*other), "a": result(-100, 0.1)}).verdict


def test_a_model_far_behind_with_a_large_error_leaves_the_matter_open():
    choice = rank_by_evidence(
        {"a": result(-100, 0.3), "b": result(-110, 0.4), "c": result(-120, 15)}
    )
    assert choice.verdict.startswith("Too close to call: a leads c")
    assert (choice.standings[1].gap, choice.standings[1].error) == (10, pytest.approx(0.5))


def test_fits_that_cannot_be_compared_say_why():
    with pytest.raises(InputError, match=r"a and b weighed different reports.*Their days differ"):
        rank_by_evidence({"a": result(-1, 0), "b": result(-2, 0, "other", end=8)})
    with pytest.raises(InputError, match="The fit of b has no likelihood"):
        rank_by_evidence({"a": result(-1, 0), "b": SimpleNamespace(evidence=None)})
