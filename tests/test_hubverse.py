"""The checker that submissions are tested with rejects each kind of bad file."""

import pytest

from tests.hubverse import faults, hub, optional, quantiles, required, task

GOOD = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n"
GOOD += "".join(
    f"2031-03-08,wk inc measles hosp,1,13,2031-03-15,quantile,{level},{value}\n"
    for level, value in ((0.1, 10), (0.5, 20), (0.9, 30))
)
LAST = GOOD.splitlines(keepends=True)[-1]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("", "", None),
        ("location", "region", "colnames"),
        (LAST, LAST.replace("03-08", "03-01"), "unique_round_id"),
        (",13,", ",Georgia,", "valid_vals"),
        ("measles hosp", "case", "valid_vals"),
        (",0.9,", ",0.95,", "valid_vals"),
        (LAST, LAST * 2, "rows_unique"),
        (LAST, "", "req_vals"),
        (",10\n", ",-1\n", "value_col_valid"),
        (",10\n", ",10.5\n", "value_col_valid"),
        (",30\n", ",19\n", "value_col_non_desc"),
        (",30\n", ",1000\n", "counts_lt_popn"),
        ("03-15", "03-22", "horizon_timediff"),
    ],
)
def test_a_spoiled_file_fails_its_own_check(old, new, fault):
    assert faults(GOOD.replace(old, new), hub(), "2031-03-08", {"13": 1000}) == {fault} - {None}


@pytest.mark.parametrize(
    ("tasks", "fault"),
    [
        (hub(task(reference_date=optional("2031-03-01"))), "round_id_valid"),
        (hub(task(), task("other", age_group=optional("65+"))), "colnames"),
        (hub(task(location=required("US", also=["13"]))), "req_vals"),
        (hub(task(horizon=required(0, 1))), "req_vals"),
        (hub(task(outputs={"quantile": quantiles(), "mean": {"is_required": True}})), "req_vals"),
        (hub(task(outputs={"quantile": quantiles(maximum=25)})), "value_col_valid"),
    ],
)
def test_a_good_file_fails_a_stricter_hub(tasks, fault):
    assert faults(GOOD, tasks, "2031-03-08") == {fault}
