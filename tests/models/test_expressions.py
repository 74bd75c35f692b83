import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flatcurve.core.errors import InputError
from flatcurve.models.evaluate import evaluate_text
from flatcurve.models.expressions import COMPARISONS, FUNCTIONS, Node, number, parse, to_text

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)
leaves = st.one_of(
    st.floats(0, 1e30).map(number),
    st.sampled_from([Node("name", name="x"), Node("stage", name="E", value=2)]),
    st.just(Node("count", name="onset")),
)
ARITIES = {**FUNCTIONS, "neg": 1, **dict.fromkeys([*"+-*/^", *COMPARISONS], 2)}


def branches(trees):
    return st.sampled_from(sorted(ARITIES)).flatmap(
        lambda op: st.tuples(*[trees] * ARITIES[op]).map(lambda args: Node(op, args))
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("1 + 1 < 3", 1),
        ("if(x >= 3, .5, log(0))", 0.5),
        ("max(1e1, min(x, 2)) * exp(1)", 10 * math.e),
        ("abs(-sqrt(x + 1))", 2),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, value):
    assert evaluate_text(text, {"x": 3}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x ** 2", "Write a power as"),
        ("0,5", "with a point"),
        ("2 x", "Expected an operator"),
        ("(x", "found the end"),
        ("", "found the end"),
        ("x.real", "'.' is not allowed"),
        ("__import__('os')", "'_' is not allowed"),
        ("eval(x)", "Unknown function"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("min(x)", "takes 2 values"),
        ("1 < x < 2", "Expected an operator"),
        ("1e999", "too large"),
        ("٣", "not allowed"),
        pytest.param("(" * 500 + "x" + ")" * 500, "40 deep", id="brackets"),
        pytest.param("-" * 500 + "x", "40 deep", id="signs"),
        pytest.param("x+" * 20_000 + "x", "2000 terms", id="long"),
    ],
)
def test_only_the_grammar_is_accepted(text, words):
    with pytest.raises(InputError, match=words):
        parse(text)


@pytest.mark.slow
@seeded
@given(st.recursive(leaves, branches, max_leaves=12))
def test_a_tree_survives_being_written_out(tree):
    assert parse(to_text(tree)) == tree


@seeded
@given(st.text() | st.lists(st.sampled_from([*"x12.e+-*/^()[],<= ", "if(", "count("])).map("".join))
def test_any_text_gives_a_tree_or_a_sentence(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert parse(to_text(tree)) == tree
