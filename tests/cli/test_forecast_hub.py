"""`forecast --hub`, judged by the checks in `tests/hubverse.py`."""

import csv
import io
import json
import re
import shlex
import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from flatcurve.inference.forecasting.submission import dates as hub_dates
from tests.hubverse import faults, hub, optional, quantiles, required, saturdays, task

LAST, ROUND = "2031-03-01", "2031-03-08"  # both Saturdays
NAME = "wk inc measles hosp"


def series(region, last=LAST, step=7, size=700, count=20):
    """Steady counts, of about `size` in each `step` days."""
    end = date.fromisoformat(last)
    return [f"{end - timedelta(step * i)},{region},{size + i * 7 % 5 - 2}" for i in range(count)]


def rows_of(done):
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def column(done, name, **where):
    return sorted({row[name] for row in rows_of(done) if where.items() <= row.items()})


def assert_refused(done, *causes):
    assert (done.returncode, done.stdout) == (2, "")
    for cause in causes:
        assert cause in done.stderr.partition("Error: ")[2]


@pytest.fixture(autouse=True)
def set_clock(monkeypatch):
    """It starts on the day on which the stored FluSight counts were due."""

    def set_to(time):
        monkeypatch.setattr(hub_dates, "now", lambda: datetime.fromisoformat(f"{time}Z"))

    set_to("2025-05-28T20:00")
    return set_to


@pytest.fixture
def submit(flatcurve_here, tmp_path):
    """Whatever is printed must be valid, under the name that the notice gives."""

    def run(tasks, *arguments, lines=None, header="date,region,admissions", name="counts.csv"):
        counts, path = tmp_path / name, tmp_path / "tasks.json"
        counts.write_text("\n".join([header, *(lines or series("Ohio"))]))
        path.write_text(json.dumps(tasks))
        done = flatcurve_here("forecast", counts, "--counts", "new", "--hub", path, *arguments)
        if done.stdout:
            round_id = done.stderr.partition("Save the file as ")[2].partition("-TEAM")[0]
            assert faults(done.stdout, tasks, round_id) == set()
        return done

    return run


@pytest.fixture
def sizes(reference_data):
    with (reference_data / "hubs" / "locations.csv").open() as file:
        return {row["location"]: float(row["population"]) for row in csv.DictReader(file)}


def test_the_documented_command_goes_from_the_feed_to_a_valid_file(
    flatcurve_here, reference_data, sizes, tmp_path, monkeypatch
):
    manual = (Path(__file__).parents[2] / "docs" / "hubs.md").read_text()
    command = re.search(r"^    (flatcurve .*)$", manual, re.MULTILINE)[1]
    assert command in flatcurve_here("forecast", "--help").stdout
    assert "forecast hub's file" in flatcurve_here("--help").stdout
    monkeypatch.chdir(tmp_path)
    assert_refused(flatcurve_here(*shlex.split(command)[1:]), "github.com/cdcepi/FluSight")

    tasks = Path("FluSight-forecast-hub/hub-config/tasks.json")
    tasks.parent.mkdir(parents=True)
    shutil.copyfile(reference_data / "hubs" / "flusight-tasks.json", tasks)
    done = flatcurve_here(*shlex.split(command)[1:])
    path = "FluSight-forecast-hub/model-output/MyTeam-flatcurve/2025-05-31-MyTeam-flatcurve.csv"
    assert (done.returncode, done.stdout) == (0, f"{path}\n")
    text = Path(path).read_text()
    assert text.count("\n") == 1 + 53 * 4 * 23
    assert faults(text, json.loads(tasks.read_text()), "2025-05-31", sizes) == set()
    assert done.stderr.count("about every 7 days") == 1 and "sounds like" not in done.stderr


def test_the_covid_hub_takes_the_file(flatcurve_here, reference_data, sizes):
    path, counts = (reference_data / "hubs" / n for n in ("covid-tasks.json", "flu_truth.csv"))
    done = flatcurve_here("forecast", counts, "--hub", path, "--end", "2025-01-04", "--days", "3")
    assert len(rows_of(done)) == 53 * 4 * 23
    assert faults(done.stdout, json.loads(path.read_text()), "2025-01-11", sizes) == set()
    assert "2025-01-11-TEAM-MODEL.csv" in done.stderr and "sounds like Influenza" in done.stderr


def test_beside_a_loose_task_file_it_is_saved_here(flatcurve_here, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text("\n".join(["date,region,admissions", *series("Ohio")]))
    Path("tasks.json").write_text(json.dumps(hub()))
    asked, saved = ["forecast", "counts.csv", "--hub", "tasks.json"], Path(f"{ROUND}-Our-own.csv")
    for replaced in (False, True):
        done = flatcurve_here(*asked, "--save-as", "Our-own")
        assert done.stdout == f"{saved}\n" and ("replaces" in done.stderr) == replaced
    assert saved.read_text() == flatcurve_here(*asked).stdout
    for name in ("ours", "../Our-own", "Our-own.csv", "Our-own+"):
        assert_refused(flatcurve_here(*asked, "--save-as", name), "one hyphen")
    assert_refused(flatcurve_here(*asked[:2], "--save-as", "Our-own"), "needs --hub")


def test_a_name_must_suit_the_hubs_schema_and_have_its_metadata(flatcurve_here, tmp_path):
    (config := tmp_path / "hub" / "hub-config").mkdir(parents=True)
    (config / "tasks.json").write_text(json.dumps(hub()))
    rules = {"team_abbr": {"maxLength": 16}, "model_abbr": {"maxLength": 21, "pattern": "^[a-z]+$"}}
    (config / "model-metadata-schema.json").write_text(json.dumps({"properties": rules}))
    (counts := tmp_path / "a.csv").write_text(
        "\n".join(["date,region,admissions", *series("Ohio")])
    )

    def save_as(name):
        return flatcurve_here("forecast", counts, "--hub", config.parent, "--save-as", name)

    assert_refused(save_as(f"{'t' * 17}-own"), "allows 16 in its team_abbr")
    assert_refused(save_as(f"Our-{'m' * 22}"), "allows 21 in its model_abbr")
    assert_refused(save_as("Our-Own"), "model_abbr must match")
    assert not (config.parent / "model-output").exists()
    assert "hub/model-metadata/Our-own.yml describes" in save_as("Our-own").stderr
    (config.parent / "model-metadata").mkdir()
    (config.parent / "model-metadata" / "Our-own.yaml").touch()
    assert "model-metadata" not in save_as("Our-own").stderr


BY_WEDNESDAY = {"relative_to": "reference_date", "start": -6, "end": -3}


@pytest.mark.parametrize(
    ("due", "zone", "closes"),
    [
        (BY_WEDNESDAY, "US/Eastern", "2031-03-06T05:00"),
        (BY_WEDNESDAY, "Australia/Brisbane", "2031-03-05T14:00"),
        (BY_WEDNESDAY, "Nowhere/Known", "2031-03-06T12:00"),
        ({"start": LAST, "end": "2031-03-10"}, "UTC", "2031-03-11T00:00"),
        (None, None, "2031-03-09T12:00"),
    ],
)
def test_a_closed_round_is_written_only_with_end(submit, set_clock, tmp_path, due, zone, closes):
    tasks = hub(submissions_due=due)
    if zone:
        (tmp_path / "admin.json").write_text(json.dumps({"timezone": zone}))
    set_clock(datetime.fromisoformat(closes) - timedelta(seconds=1))
    assert column(submit(tasks), "reference_date") == [ROUND]
    set_clock(closes)
    assert_refused(refused := submit(tasks), f"their round, of {ROUND},")
    offered = refused.stderr.rstrip(".\n").split()[-2:]
    assert column(submit(tasks, *offered), "reference_date") == [ROUND]


def test_of_two_rounds_in_a_week_the_open_one_is_taken(submit, set_clock):
    rounds = optional("2031-03-03", "2031-03-06")
    daily = task(
        "inc hosp", about={"time_unit": "day"}, reference_date=rounds, target_end_date=None
    )
    set_clock("2031-03-05T12:00")
    tasks = hub(daily, submissions_due=BY_WEDNESDAY | {"end": 0})
    done = submit(tasks, lines=series("Ohio", LAST, 1, 100, 70))
    assert column(done, "reference_date") == ["2031-03-06"]


def test_horizon_0_is_the_default_outputs_first_week(flatcurve_here, reference_data):
    asked = ["forecast", "us-influenza", "--region", "Georgia", "--end", "2025-01-04", "--days", 28]
    plain = rows_of(flatcurve_here(*asked))
    rows = rows_of(flatcurve_here(*asked, "--hub", reference_data / "hubs/flusight-tasks.json"))
    assert rows == [
        row
        | {"reference_date": "2025-01-11", "target": "wk inc flu hosp", "location": "13"}
        | {"horizon": str(int(row["horizon"]) - 1)}
        for row in plain
    ]


@pytest.mark.parametrize(
    ("arguments", "causes"),
    [
        (["us-influenza", "--end", "2024-07-06"], ["2024-07-13", "2024-05-11 and 2024-11-16"]),
        (["us-influenza", "--end", "1999-01-01"], ["no admissions up to 1999-01-01"]),
        (["us-influenza", "--end", "2100-12-31"], ["no round", "last is 2026-05-30"]),
        (["us-influenza", "--target", "flu"], ["no target 'flu'", "forecast 'wk inc flu hosp'"]),
        (["us-influenza", "--target", "wk inc flu prop ed visits"], ["a proportion"]),
        (["us-influenza", "--target", "peak inc flu hosp"], ["a peak"]),
        (["us-influenza", "--target", "wk flu hosp rate change"], ["a rate"]),
        (["us-influenza", "--series", "deaths"], ["offers admissions"]),
        (["us-influenza", "--region", "US", "--all-regions"], ["not both"]),
        (["us-influenza", "--seed", "-1"], ["The seed must be"]),
        (["us-rsv", "--end", "2026-01-10"], ["counts Influenza, but these data count RSV"]),
        (["germany-influenza", "--end", "2025-01-05"], ["no location for", "'Bayern'"]),
    ],
)
def test_what_flusight_does_not_take_is_named(flatcurve_here, reference_data, arguments, causes):
    path = reference_data / "hubs" / "flusight-tasks.json"
    assert_refused(flatcurve_here("forecast", *arguments, "--hub", path), *causes)


@pytest.mark.parametrize("day", range(1, 8))
def test_daily_counts_may_end_on_any_weekday(submit, day):
    done = submit(hub(), lines=series("Ohio", f"2031-03-0{day}", 1, 100, 70))
    assert column(done, "reference_date") == [ROUND]
    assert column(done, "horizon") == ["0", "1", "2", "3"]
    (median,) = column(done, "value", horizon="0", output_type_id="0.5")
    assert int(median) == pytest.approx(700, rel=0.1)


def test_weeks_that_end_on_another_weekday_are_refused(submit):
    assert_refused(submit(hub(), lines=series("Ohio", "2031-03-02")), "a Sunday", "a Saturday")


@pytest.mark.parametrize(
    ("last", "end", "round_id", "horizons"),
    [
        (ROUND, LAST, ROUND, 4),
        (ROUND, "2031-03-05", ROUND, 4),
        (ROUND, ROUND, "2031-03-15", 4),
        (LAST, ROUND, ROUND, 4),
        (LAST, "2031-03-12", "2031-03-15", 3),
    ],
)
def test_the_round_follows_the_last_count_and_is_not_before_the_end(
    submit, last, end, round_id, horizons
):
    done = submit(hub(), "--end", end, lines=series("Ohio", last))
    assert (column(done, "reference_date"), len(column(done, "horizon"))) == ([round_id], horizons)


UNEVEN = [
    *series("Ohio"),
    *series("Georgia", "2031-02-22"),
    *series("Alabama", "2031-01-04"),
    *series("Guam"),
]


def test_regions_share_the_round_and_what_is_left_out_is_named(submit):
    done = submit(hub(), lines=UNEVEN)
    assert column(done, "location") == ["13", "39"]
    assert column(done, "reference_date") == [ROUND]
    assert column(done, "horizon", location="13") == ["0", "1", "2"]
    for said in ("Georgia: The file leaves out horizon 3", "Left out: Alabama", "places: 'Guam'"):
        assert said in done.stderr
    assert column(submit(hub(), "--region", "Georgia", lines=UNEVEN), "reference_date") == [ROUND]
    whole = submit(hub(task(horizon=required(0, 1, 2, 3))), lines=UNEVEN)
    assert column(whole, "location") == ["39"]
    assert "Left out: Georgia lacks horizon 3" in whole.stderr


@pytest.mark.parametrize(
    ("location", "named", "cause"),
    [
        (optional("39"), ["Ohio", "Guam"], "no location for 'Guam'"),
        (optional("01", "39"), ["Ohio", "Alabama"], "2031-01-04"),
        (optional("01"), [], "2031-01-04"),
        (optional("02"), [], "no location for 'Alabama', 'Georgia'"),
        (required("01", also=["39"]), [], "requires Alabama"),
        (required("US", also=["39"]), [], "'US', which the data lack"),
        (required("13", also=["39"]), ["Ohio"], "'13', which no --region names"),
        (None, [], "name one region"),
    ],
)
def test_a_place_that_is_named_or_required_is_never_left_out(submit, location, named, cause):
    options = [f"--region={name}" for name in named]
    assert_refused(submit(hub(task(location=location)), *options, lines=UNEVEN), cause)


def test_jhus_georgia_is_not_the_state(flatcurve_here, reference_data, tmp_path):
    path, dates = tmp_path / "tasks.json", optional(*saturdays("2021-01-02"))
    cases = task("wk inc covid death", reference_date=dates, target_end_date=dates)
    path.write_text(json.dumps(hub(cases)))
    asked = ["forecast", "jhu", "--hub", path, "--end", "2021-01-06"]
    assert_refused(flatcurve_here(*asked, "--region", "Georgia"), "'Georgia' is not the hub's")
    done = flatcurve_here(*asked)
    assert column(done, "location") == ["US"]
    (median,) = column(done, "value", horizon="0", output_type_id="0.5")
    assert 15_000 < int(median) < 30_000  # the target's deaths, not the data's first series


def test_two_regions_cannot_be_one_location(submit):
    assert_refused(submit(hub(), lines=series("Ohio") + series("OH")), "both the hub's '39'")


def test_several_targets_need_a_choice(submit):
    tasks = hub(task(), task("wk inc mumps hosp"), task("cum measles hosp"))
    assert_refused(submit(tasks), f"--target: '{NAME}', 'wk inc mumps hosp'.")
    assert column(submit(tasks, "--target", NAME.upper()), "target") == [NAME]


def test_counts_of_something_else_are_written_only_on_request(submit):
    said = "counts admissions, but these data count cases"
    assert_refused(submit(hub(), header="date,region,cases"), said)
    done = submit(hub(), "--target", NAME, header="date,region,cases")
    assert rows_of(done)
    assert said in done.stderr
    assert "does not say" in submit(hub(task("wk inc measles ed visits"))).stderr


def test_other_quantiles_are_interpolated_inside_ours(submit):
    output = quantiles(0.1, 0.125, 0.15)
    output["output_type_id"]["optional"] = [0.001, 0.99]
    done = submit(hub(task(outputs={"quantile": output})), lines=series("Ohio", size=70_000))
    values = {r["output_type_id"]: int(r["value"]) for r in rows_of(done) if r["horizon"] == "3"}
    assert list(values) == ["0.1", "0.125", "0.15", "0.99"]
    assert values["0.1"] < values["0.125"] < values["0.15"]


def test_values_keep_to_the_hubs_limits_and_the_population(submit):
    done = submit(
        hub(task(outputs={"quantile": quantiles(0.01, 0.99, minimum=698.5, maximum=701)}))
    )
    assert column(done, "value") == ["699", "701"]
    assert "held to the hub's limits" in done.stderr
    assert_refused(submit(hub(), lines=series("OH", size=20_000_000)), "passes its population")


OLD = {"type_id": required(0.25, 0.75, also=[0.5]), "value": {"type": "double"}}
MEDIAN = {"output_type_id": {"required": None}, "is_required": True, "value": {"type": "double"}}
SPLIT = {"target_variable": optional("measles"), "target_outcome": optional("inc hosp", "cum hosp")}
SPLIT_KEYS = {"target_keys": {"target_variable": "measles", "target_outcome": "inc hosp"}}
DATES = optional(*saturdays())
FIXED = {"round_id_from_variable": False}


@pytest.mark.parametrize(
    ("tasks", "name", "expected"),
    [
        (hub(task(age_group=required("all", also=["65+"]))), "age_group", ["all"]),
        (hub(task(age_group=optional("65+"))), "age_group", ["65+"]),
        (hub(task(), task("peak", age_group=optional("65+"))), "age_group", ["NA"]),
        (hub(task(target=None, about={"target_keys": None})), "location", ["39"]),
        (hub(task(target=None, about=SPLIT_KEYS, **SPLIT)), "target_outcome", ["inc hosp"]),
        (hub(task(location=None)), "target", [NAME]),
        (hub(task(horizon=None)), "target_end_date", saturdays(ROUND, 4)),
        (hub(task(horizon=optional(0, 3, 4, 5))), "horizon", ["0", "3"]),
        (hub(task(target_end_date=optional(*saturdays(count=3)))), "horizon", ["0", "1"]),
        (hub(task(horizon=required(1, 2, 3, 4))), "reference_date", [LAST]),
        (hub(task(outputs={"quantile": OLD})), "output_type_id", ["0.25", "0.5", "0.75"]),
        (
            hub(task(outputs={"quantile": quantiles(), "median": MEDIAN})),
            "output_type",
            ["median", "quantile"],
        ),
        (
            hub(
                task(
                    reference_date=None, target_end_date=None, origin_date=DATES, target_date=DATES
                ),
                round_id="origin_date",
            ),
            "target_date",
            saturdays(ROUND, 4),
        ),
        (
            hub(task(reference_date=None, forecast_date=required(ROUND)), round_id="r2", **FIXED),
            "forecast_date",
            [ROUND],
        ),
        (
            hub(task(reference_date=None), round_id=ROUND, **FIXED),
            "target_end_date",
            saturdays(ROUND, 4),
        ),
        (
            {
                "rounds": hub(task("wk inc old hosp", reference_date=optional("2030-03-02")))[
                    "rounds"
                ]
                + hub()["rounds"]
            },
            "target",
            [NAME],
        ),
    ],
)
def test_other_shapes_of_hub(submit, tasks, name, expected):
    assert column(submit(tasks), name) == expected


def test_a_daily_target_needs_daily_counts(submit):
    horizons = required(-2, also=list(range(-6, 30)))
    tasks = hub(
        task("inc hosp", about={"time_unit": "day"}, horizon=horizons, target_end_date=None)
    )
    assert_refused(submit(tasks), "not daily")
    done = submit(tasks, lines=series("Ohio", "2031-03-05", 1, 100, 70))
    assert sorted(map(int, column(done, "horizon"))) == [-2, *range(26)]
    assert "Left out: horizons 26 to 29" in done.stderr
    (median,) = column(done, "value", horizon="0", output_type_id="0.5")
    assert int(median) == pytest.approx(100, rel=0.1)


SAMPLES = {"output_type_id_params": {"is_required": True}}
NEEDED = {"target": required("peak"), "horizon": optional(), "location": required("US")}


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        (hub(task(horizon=required(-1, 0))), "requires horizon -1"),
        (hub(task(horizon=required(0, 4))), "requires horizon 4"),
        (hub(task(horizon=optional(5, 6))), "only 28 days"),
        (hub(task(horizon=optional(-1))), "asks for nothing"),
        (hub(task(horizon=None, target_end_date=None)), "neither horizons nor target dates"),
        (hub(task(target_end_date=optional("2031-03-09"))), "does not list '2031-03-08'"),
        (hub(task(target_end_date=required("2031-03-09", also=[ROUND]))), "date '2031-03-09'"),
        (hub(task(age_group=required("0-64", "65+"))), "split by age_group"),
        (hub(task(age_group=optional("0-64", "65+"))), "split by age_group"),
        (hub(task(age_group=optional("=1+1"))), "formula"),
        (hub(task(target=required(NAME, "other"))), "requires 'other'"),
        (hub(task(), task("peak", **NEEDED)), "further task, for 'peak'"),
        (hub(task(outputs={"quantile": quantiles(0.001, 0.5)})), "'0.001'"),
        (hub(task(outputs={"quantile": quantiles(maximum=1)})), "not a count"),
        (hub(task(outputs={"quantile": quantiles(), "sample": SAMPLES})), "requires 'sample'"),
        (hub(task(outputs={"pmf": {}})), "as 'pmf'"),
        (hub(task(about={"target_units": "cases per 100,000"})), "a rate"),
        (hub(task(about={"target_units": "%"})), "unit is '%'"),
        (hub(task(about={"time_unit": "month"})), "days or weeks"),
        (hub(task(about={"time_unit": "day"})), "counts by the week"),
        (hub(task(reference_date=None), round_id="r2", **FIXED), "has no date"),
        (hub(task(reference_date=required(LAST, ROUND)), round_id="r2", **FIXED), "one file"),
        (hub(round_id="round"), "lacks the round's column"),
        (hub(file_format=["parquet"]), "not CSV"),
        ([], "not a hub's task file"),
        ({"name": "admin"}, "rounds: Field required"),
        (hub(task(horizon=optional("soon"))), "horizon holds 'soon'"),
        (hub(task(reference_date=optional("3/8/31"))), "reference_date holds '3/8/31'"),
        (hub(task(location=optional(["US"]))), "task_ids.location.optional.0"),
        (hub(task(outputs={"quantile": quantiles("half")})), "quantiles hold 'half'"),
        (hub(task(outputs={"quantile": quantiles([0.5])})), "quantiles hold '[0.5]'"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(submit, tasks, cause):
    assert_refused(submit(tasks), cause)


def test_a_task_file_is_read_as_editors_save_it_or_else_named(flatcurve_here, tmp_path):
    counts, path = tmp_path / "counts.csv", tmp_path / "tasks.json"
    counts.write_text("\n".join(["date,region,admissions", *series("Ohio")]))

    def run(hub_file=path):
        return flatcurve_here("forecast", counts, "--hub", hub_file)

    assert_refused(run(), "Cannot read the task file", "No such file")
    assert_refused(run(tmp_path), "Cannot read the task file", "hub-config/tasks.json")
    assert_refused(run("https://hub.invalid/tasks.json"), "not downloaded", "copy of the hub")
    for content in (b"", b"<html>", b'{"rounds": [', bytes(range(256)), b"[" * 5000):
        path.write_bytes(content)
        assert_refused(run(), "is not a hub's task file")
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(json.dumps(hub()), encoding)
        assert column(run(), "location") == ["39"]
