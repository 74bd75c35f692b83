import json

from benchmarks.now_load import USERS, visit_together
from tests.servers import Server

REGIONS = ["Ambrevale", "Corvantis", "Lorrowdene"]


def test_twenty_users_open_now_at_once_and_each_gets_their_own_answer(browser, home):
    with Server(home) as server:
        found = visit_together(browser, server, REGIONS, data="simulated", end="2020-02-08")
        assert "Traceback" not in server.log
    assert len(found["users"]) == USERS
    tables = [json.loads(user["table: now-body"][1])["response"] for user in found["users"]]
    assert "of 12 regions" in json.dumps(tables[0]) and tables == tables[:1] * USERS
    for user, region in zip(found["users"], REGIONS * USERS, strict=False):
        assert f"in {region} " in user["region: now-body"][1]
        assert "track-record" in user["region: forecast-record"][1]
