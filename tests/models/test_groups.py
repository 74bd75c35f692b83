import numpy as np
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data.contacts import read_contacts
from flatcurve.data.reading.files.sources import Source
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.editing import with_groups
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import CONTACTS_CSV, GROUPS, QUARANTINE, changed, model_text

AT_RANDOM = '\n[groups]\nnames = ["a", "b"]\npopulations = [1, 3]\ncontacts = [[2, 6], [2, 6]]\n'


def contacts(*files):
    return read_contacts([Source(f"{k}.csv", text.encode()) for k, text in enumerate(files)])


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*library_names()} - {"ages"}))
def test_identical_groups_equal_no_groups(name):
    whole = named_model(name)
    split = parse_model(whole.text + AT_RANDOM)
    for kind in ("series", "measures"):
        one, other = (
            simulate(m, {}, engine="ode", days=100, quantities=getattr(m.network, kind))
            for m in (whole, split)
        )
        for series, values in one.items():
            assert other[series] == pytest.approx(values, rel=1e-5, abs=1e-5)
    assert split.reproduction_number({}) == pytest.approx(
        whole.reproduction_number({}), nan_ok=True
    )


def test_the_age_model_meets_the_final_size_equations_and_the_textbook_r0():
    model, people = named_model("ages"), np.array([20_000, 60_000, 20_000])
    matrix = np.array([[9, 6, 1], [2, 9, 1], [1, 3, 3]])
    pressure = 0.45 * 5 * np.array([[0.7], [1], [1]]) * matrix / np.linalg.eigvals(matrix).max()
    attack = np.ones(3)
    for _ in range(500):
        attack = 1 - (1 - 20 / 100_000) * np.exp(-pressure.real @ attack)
    run = simulate(model, {}, engine="ode", days=800)
    left = [run[f"S_{group}"][0, -1] for group in ("children", "adults", "older")]
    assert left == pytest.approx(people * (1 - attack), rel=1e-6)
    assert run["D"][0, -1] == pytest.approx(people * attack @ [0.0001, 0.003, 0.05], rel=1e-6)
    assert model.reproduction_number({})[0] == pytest.approx(np.linalg.eigvals(pressure).real.max())


def test_the_matrix_alone_leaves_r0_as_it_was_even_where_n_is_a_sum():
    text = changed(QUARANTINE, "beta * I / N", "beta * I / (S + I + Q + R)")
    model = parse_model(text + GROUPS[: GROUPS.index("[groups.parameters]")])
    assert model.reproduction_number({})[0] == pytest.approx(2)
    run = simulate(model, {}, engine="ode", days=20)
    fixed = parse_model(model.text.replace("(S + I + Q + R)", "N"))
    assert run["I_old"] == pytest.approx(simulate(fixed, {}, engine="ode", days=20)["I_old"])


def test_a_formula_for_r0_gives_way_once_groups_differ():
    differing = "[groups.parameters]\nrecovery_delay = [2, 10]"
    model = parse_model(named_model("flatten").text + AT_RANDOM + differing)
    assert model.reproduction_number({})[0] == pytest.approx(0.5 * (2 / 4 + 10 * 3 / 4))


def test_an_output_takes_each_groups_own_parameter():
    output = '[outputs]\nfinds = { label = "Found a day", value = "finding * I" }\n'
    run = simulate(parse_model(QUARANTINE + output + GROUPS), {}, engine="ode", days=20)
    assert run["finds"] == pytest.approx(0.1 * run["I_young"] + 0.3 * run["I_old"])


@pytest.mark.parametrize("first", [1, 2, 7])
def test_sharing_out_the_first_cases_loses_nobody(first):
    model = with_groups(named_model("sird"), [*"abc"], [1, 1, 1], [[1] * 3] * 3)
    start = simulate(model, {"I0": first, "N": 1000}, engine="tau", days=0)
    assert (start["I"][0, 0], start["S"][0, 0]) == (first, 1000 - first)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[4, 3]]", "[4]]", "Row 2 of contacts has 1 entries for 2 groups"),
        ("[80, 20]", "[80, 0]", "greater than"),
        ("[[10, 1], [4, 3]]", "[[0, 1], [0, 0]]", "No infection could keep spreading"),
        ('"young", "old"', '"old", "old"', "same name"),
        ('"young", "old"', ", ".join(f'"g{k}"' for k in range(17)), "16 entries at most"),
        ("finding =", "findng =", "Did you mean 'finding'"),
        ("finding =", "N =", "comes from the data"),
        ("[0.1, 0.3]", "[0.1, 3]", "outside its range"),
    ],
)
def test_unsound_groups_are_refused_at_their_line(old, new, words):
    with pytest.raises(InputError, match=words) as caught:
        parse_model(QUARANTINE + changed(GROUPS, old, new))
    assert caught.value.line > QUARANTINE.count("\n")


def test_groups_need_roles_and_room():
    roleless = model_text({"S": ("other", 9), "I": ("other", 1)}, ("S", "I", "I"))
    with pytest.raises(InputError, match="no infection to act on"):
        parse_model(roleless + AT_RANDOM)
    with pytest.raises(InputError, match="288 stages"):
        with_groups(named_model("hubei"), [*"abcdefghijklmnop"], [1] * 16, [[1] * 16] * 16)


@pytest.mark.parametrize(
    "files",
    [
        ["group,population,a,b\na,4000,10,1.125\nb,1000,4.5,3"],
        ["Contacts;;;\n\n;b;a;Population\na;1,125;10;4.000\nb;3;4,5;1.000\n"],
        [",a,b\na,10,1.125\nb,4.5,3", 'age,population\nb,"1,000"\na,"4,000"'],
        ["b,population,a,group\n1.125,4000,10,a\n3,1000,4.5,b"],
        ["a,4000\nb,1000", "10,1.125\n4.5,3"],
        ["a,b\n10,1.125\n4.5,3", "4000\n1000"],
    ],
)
def test_a_matrix_and_populations_are_read_in_their_usual_forms(files):
    table = contacts(*files)
    assert (table.labels, table.populations) == (["a", "b"], [4000, 1000])
    assert (table.matrix, table.notice) == ([[10, 1.125], [4.5, 3]], None)


def test_groups_may_be_named_by_their_first_age():
    table = contacts("age,0,65\n0,10,1\n65,4,3", "age,population\n0,4000\n65,1000")
    assert (table.labels, table.matrix) == (["0", "65"], [[10, 1], [4, 3]])


def test_a_matrix_the_wrong_way_round_is_pointed_out():
    assert "wrong way round" in contacts("group,population,a,b\na,4000,10,4\nb,1000,1,3").notice


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([",a,b\na,10,1\nb,4,3"], "no column of populations"),
        ([",population,a,b\na,1,10,-1\nb,1,4,3"], "group 1 with group 2"),
        ([",population,a,b\na,1,10,\nb,1,4,3"], "group 1 with group 2"),
        ([",population,a,c\na,1,10,1\nb,1,4,3"], "one name of its own"),
        ([",population,a,b\na,many,10,1\nb,1,4,3"], "'many' is not a number"),
        ([",population,a,b\na,1,10,1\nb,1,4,3\nc,1,1,1"], "3 rows and 2 columns"),
        ([",a,b\na,10,1\nb,4,3", "a,1\nb,2\nc,3"], "2 groups, and the populations 3"),
    ],
)
def test_an_unsound_table_is_refused(files, words):
    with pytest.raises(InputError, match=words):
        contacts(*files)


def test_a_table_is_written_into_the_text():
    table = contacts(CONTACTS_CSV.replace("4000", "8000").replace("Under 65", 'Un"der\\'))
    text = with_groups(parse_model(QUARANTINE), table.labels, table.populations, table.matrix).text
    model = parse_model(text)
    assert model.written.groups.labels == ['Un"der\\', "65 and over"]
    assert model.defaults["N"] == 9000
    again = with_groups(model, [*"xyz"], [1, 2, 3], [[1] * 3] * 3)
    assert again.written.groups.names == [*"xyz"] and again.text.count("[groups]") == 1


def test_new_contacts_never_shuffle_the_groups_own_values():
    model, ones = named_model("ages"), [[1] * 3] * 3
    kept = with_groups(model, ["0–19", "20–64", "65 and over"], [1, 2, 3], ones)
    assert kept.defaults["fatality_older"] == 0.05
    with pytest.raises(InputError, match="in that order"):
        with_groups(model, ["older", "adults", "children"], [1, 2, 3], ones)
