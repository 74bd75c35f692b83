import json
import pickle
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flatcurve.components.pages.models.portrait import portrait
from flatcurve.core.errors import InputError
from flatcurve.core.measures import MEASURES
from flatcurve.models import description as tables
from flatcurve.models.catalog import library_names, model_text
from flatcurve.models.locations import spans
from flatcurve.models.model import parse_model
from flatcurve.models.reading import decode
from tests.models import examples
from tests.models.examples import CAMPAIGN, GROUPS, MANUAL, QUARANTINE, changed

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=250)
TEXTS = [QUARANTINE + CAMPAIGN + GROUPS, *map(model_text, library_names())]
SIR = {"S": ("susceptible", 99), "I": ("infectious", 1)}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            'rate = "beta * I / N"',
            'rate = "bta * I / N"',
            "Unknown name 'bta'. Did you mean 'beta'",
        ),
        ('to = "Q"', 'to = "q"', "Did you mean 'Q'"),
        ("default = 0.1", "defualt = 0.1", "Unknown key 'defualt'. Did you mean 'default'"),
        ('from = "Q"', 'form = "Q"', "Did you mean 'from'"),
        ("[observe]", "[observed]", "Did you mean 'observe'"),
        ("stages = 3", "stage = 3", "Did you mean 'stages'"),
        ("low = 0, high = 1 }", "low = 0, hihg = 1 }", "Did you mean 'high'"),
        ('role = "isolated"', 'role = "isolate"', "Did you mean 'isolated'"),
        ('active = "Q"', 'activ = "Q"', "Did you mean 'active'"),
        ('lever = "contact"', 'lever = "contacts"', "Did you mean 'contact'"),
        ("count(found)", "count(fonud)", "Did you mean 'found'"),
        ('rate = "finding"', 'rate = "Q[4]"', "stages 1 to 3"),
        ('rate = "finding"', "rate = finding", "go in quotes"),
        ('rate = "finding"', "rate = “finding”", "straight quotes"),
        ('rate = "finding"', 'rate = "finding', "quote is not closed"),
        ('rate = "finding"', "rate = [1]", "an expression in quotes"),
        ("default = 0.6", "default = 0,6", "decimal point"),
        ("default = 0.6", "default = nan", "a finite number"),
        ("days = 120", "days\u00a0= 120", "no-break space"),
        ('name = "quarantine"', '```toml\nname = "quarantine"', "Remove the lines of backticks"),
        ("stages = 3", "stages = 21", "less than or equal to 20"),
        ('name = "release"', 'name = "found" ', "Two transitions are named"),
        ('name = "quarantine"', 'name = "../x"', "A name must be"),
        ("initial = 10", 'initial = "S"', "parameters only"),
        ("[parameters.finding]", "[parameters.t]", "already in use"),
        ("low = 0, high = 1 }", 'low = 0, high = "case" }', "Did you mean 'cases'"),
        ("low = 0, high = 1 }", 'low = 0, high = "beta" }', "Unknown name 'beta'"),
        ("low = 0, high = 1 }", "low = 3, high = 1 }", "above the high bound"),
        ("low = 0, high = 1 }", "low = -1, high = 1 }", "must lie between"),
        ("low = 0, high = 1 }", "median = 1 }", "takes low and high"),
        (
            'cases = "count(found)"',
            'cases = "Q"',
            "running total, but this falls through 'release'",
        ),
        ('active = "Q"', 'active = "beta"', "must depend on a compartment"),
    ],
)
def test_an_error_names_its_line_and_its_cause(old, new, words):
    line = QUARANTINE.count("\n", 0, QUARANTINE.index(old)) + 1
    with pytest.raises(InputError, match=words) as caught:
        parse_model(changed(QUARANTINE, old, new))
    assert caught.value.line == line
    assert str(caught.value).startswith(f"Line {line}")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ('[derived.x]\nlabel = "x"', "The key 'value' is missing"),
        ('[definitions]\na = "b"\nb = "1"', "'b' is used before it has a value"),
        ('[fit]\nfree = ["bet"]', "Did you mean 'beta'"),
        ('[fit]\ntrack = ["Rt"]', "Unknown output"),
        ('[fit]\nreporting_noise = "beta"', "is a share"),
        ('[fit]\nfalls_below.x = { label = "x", output = "y", level = 1 }', "Unknown output"),
        ('[fit]\nfalls_below.x = { label = "x", output = "y", levl = 1 }', "Did you mean 'level'"),
        ('[[charts]]\ntitle = "x"\nseries = ["Z"]', "Unknown compartment or output"),
        ('[[charts]]\ntitle = "x"\nseries = ["Q"]\ncapacity = true', "give two series"),
    ],
)
def test_references_are_checked_when_the_file_is_read(addition, words):
    with pytest.raises(InputError, match=words) as caught:
        parse_model(QUARANTINE + addition)
    assert caught.value.line > QUARANTINE.count("\n")


def doubling(levels, uses):
    lines = ["[definitions]", 'd0 = "I"', *(f'd{k + 1} = "d{k} + d{k}"' for k in range(levels))]
    return examples.model_text(SIR, *[("S", "I", f"d{levels}")] * uses, extra="\n".join(lines))


def tangled(k):
    return " + ".join(f"exp(I * {k}.{j}1)" for j in range(20))


TOO_LARGE = {
    "256 kB": QUARANTINE + "#" * 256_000,
    "2000 terms": doubling(30, 1),
    "30,000 terms": doubling(9, 40),
    "1,000 different operations": examples.model_text(
        SIR, *[("S", "I", tangled(k)) for k in range(30)]
    ),
    "40 entries": examples.model_text({f"X{k}": ("other", 0) for k in range(41)}, ("X0", "X1", 1)),
    "200 stages": examples.model_text(
        {f"X{k}": ("other", 0, 20) for k in range(11)}, ("X0", "X1", 1)
    ),
    "250 flows": examples.model_text({"X": ("other", 0, 20)}, *[("X", None, 1)] * 13).replace(
        'from = "X"', 'from = "X"\nevery_stage = true'
    ),
    "nested too deeply": "x = " + "[" * 20_000,
    "too long": "x" + ".x" * 20_000 + " = 1",
    "line is too long": '"1.1,".' * 20_000 + "x = 1",
    "is too long": "x = " + "9" * 20_000,
}


@pytest.mark.parametrize("words", TOO_LARGE)
def test_a_file_past_a_limit_is_refused(words):
    with pytest.raises(InputError, match=words):
        parse_model(TOO_LARGE[words])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, newline):
    text = changed(QUARANTINE, "Recovered", "Guéri")
    assert decode(text.replace("\n", newline).encode(encoding)) == text


def test_an_unmarked_code_page_is_refused_at_its_line():
    with pytest.raises(InputError, match="Line 2: The file is not UTF-8"):
        decode(changed(QUARANTINE, "SIR with", "SIR à").encode("cp1252"))


AWKWARD = '''
# a = [ "
"a.b" = """x = 1
[y] \\""" """"
'c' . d = [ [1, 2], # ]
  { e.f = '#', g = 1979-05-27 07:32:00 },
]
[[h]]
[[h.i]]
[[h]]
[[ h.i ]]
j = \'\'\'it's\'\'\'
'''


@pytest.mark.parametrize("text", [AWKWARD, *TEXTS], ids=lambda text: text.split('"')[1])
def test_each_value_is_found_where_it_stands(text):
    found = spans(text)

    def check(path, value):
        if isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                check((*path, key), inner)
        else:
            written = text[found[path]]
            assert path[-1] == "g" or tomllib.loads(f"x = {written}")["x"] == value

    check((), tomllib.loads(text))


def test_the_manual_names_every_key():
    kinds = [
        k for k in vars(tables).values() if isinstance(k, type) and issubclass(k, tables.TomlTable)
    ]
    keys = {field.alias or name for kind in kinds for name, field in kind.model_fields.items()}
    facts = {re.sub(f"(?<!_as)_({'|'.join(MEASURES)})$", "_MEASURE", fact) for fact in tables.FACTS}
    assert not {key for key in (*keys, *facts) if key not in MANUAL}


def is_a_model_or_a_clear_error(text):
    try:
        model = parse_model(text)
    except InputError as error:
        assert 10 < len(str(error)) < 1000 and "pydantic" not in str(error)
        assert getattr(error, "line", None) is None or 1 <= error.line <= text.count("\n") + 1
    else:
        json.dumps(model.for_browser(), allow_nan=False)
        assert portrait(model)


@seeded
@given(st.text())
def test_any_text_gives_a_model_or_a_clear_error(text):
    is_a_model_or_a_clear_error(text)


VALUES = [
    *["0", "-1", "1e308", "inf", "true", "[]", "{}", "[[]]", "[0, 0]", "{ a = 1 }", "2020-01-01"],
    *['""', '"S"', '"I"', '"t"', '"1 / 0"', '"log(-1)"', '"I[1]"', '"count(infection)"', '"<b>"'],
    *['"infectious"', '"susceptible"', '["I"]', "20", "07:32:00", "9" * 400],
]


@pytest.mark.slow
@seeded
@given(st.sampled_from(TEXTS), st.data())
def test_any_value_in_any_place_gives_a_model_or_a_clear_error(text, data):
    span = data.draw(st.sampled_from(list(spans(text).values())))
    value = data.draw(st.sampled_from(VALUES))
    is_a_model_or_a_clear_error(text[: span.start] + value + text[span.stop :])


@pytest.mark.slow
@seeded
@given(st.sampled_from(TEXTS), st.data())
def test_any_slip_of_the_hand_gives_a_model_or_a_clear_error(text, data):
    start = data.draw(st.integers(0, len(text)))
    stop = start + data.draw(st.sampled_from([0, 1, 2, 20, 200]))
    typed = data.draw(st.text(max_size=2) | st.sampled_from([*"\n\"'[]{}=.,#\\"]))
    is_a_model_or_a_clear_error(text[:start] + typed + text[stop:])
