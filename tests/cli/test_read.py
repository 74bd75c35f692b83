import csv
import os
from pathlib import Path

import pytest
import typer

from flatcurve.cli import main as cli
from flatcurve.data.reader import read_files

INPUTS = Path(__file__).parent.parent / "data" / "inputs"


def test_totals_are_printed_as_csv_and_notices_go_to_standard_error(flatcurve_here):
    done = flatcurve_here("read", INPUTS / "total-falls.csv")
    assert done.stdout.splitlines()[:5] == [
        "region,date,measure,total,new",
        "Northshire,2020-04-20,cases,1832,",
        "Northshire,2020-04-21,cases,1889,57",
        "Northshire,2020-04-22,cases,1889,0",
        "Northshire,2020-04-23,cases,1881,-8",
    ]
    assert "falls by 8" in done.stderr


def test_names_are_intact(flatcurve_here):
    done = flatcurve_here("read", INPUTS / "odd-names-confirmed.csv")
    regions = {row["region"] for row in csv.DictReader(done.stdout.splitlines())}
    assert regions == {"<b>Bold</b>", "'=1+1", "Korea, South", "NA", "Taiwan*"}


def test_no_name_is_printed_as_a_formula_and_each_reads_back(flatcurve_here, tmp_path):
    printed = {"'=1+1", "'+A1", "'-A1", "'--A1", "'@SUM(A1)", "''=2", "'s-Hertogenbosch"}
    names = printed - {"'=1+1"} | {"=1+1"}
    rows = [f"2020-03-{10 + d},{name},{50 + d % 3}" for name in sorted(names) for d in range(20)]
    (path := tmp_path / "a.csv").write_text("\n".join(["date,region,new cases", *rows]))
    for command, column in (("rt", "region"), ("forecast", "location"), ("read", "region")):
        done = flatcurve_here(command, path, *["--all-regions"] * (command != "read"))
        assert {row[column] for row in csv.DictReader(done.stdout.splitlines())} == printed
    (again := tmp_path / "again.csv").write_text(done.stdout)
    assert read_files([again]).region_names == read_files([path]).region_names
    assert {"=1+1", "'=2", "'s-Hertogenbosch"} < {*read_files([again]).region_names}


def test_a_data_set_opens_by_name(flatcurve_here):
    assert (
        "Boarding school,1978-01-27,active,293,\n"
        in flatcurve_here("read", "boarding-school").stdout
    )


@pytest.mark.slow
def test_options_reach_the_reader_and_the_result_can_be_kept(flatcurve):
    text = "when,place,age,x\n01/02,Łódź,a=b,3\n01/02,Łódź,c,4\n02/02,Łódź,a=b,9\n02/02,Łódź,c,2\n"
    options = "--column region=place --where age=a=b --counts new --measure input=deaths"
    options += " --dates dmy --year 2021 --keep Mine"
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = flatcurve("read", "-", *options.split(), input=text, env=ascii_only)
    expected = ["Łódź,2021-02-01,deaths,3,3", "Łódź,2021-02-02,deaths,12,9"]
    assert done.stdout.splitlines()[1:] == expected
    assert flatcurve("read", "mine", "--region", "ŁÓDŹ").stdout == done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([INPUTS / "day-or-month.csv"], "--dates dmy"),
        (["absent.csv"], "No such file"),
        (["simulate"], "Did you mean 'simulated'"),
        (["simulated", "--region", "Ambrevail"], "Did you mean 'Ambrevale'"),
        (["simulated", "--counts", "new"], "are for files"),
        ([INPUTS / "backlog.csv", "--column", "cases"], "ROLE=HEADER"),
    ],
)
def test_bad_input_exits_2_with_its_cause(flatcurve_here, arguments, message):
    done = flatcurve_here("read", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("name", ["fit", "forecast", "backtest"])
def test_every_command_that_takes_data_takes_the_options_of_read(name):
    commands = typer.main.get_command(cli.app).commands
    reading, own = ({p.name for p in commands[key].params} for key in ("read", name))
    assert reading - own == {"keep"}
