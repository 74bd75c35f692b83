import re

import yaml

from tests.servers import ROOT

SET_BY_THE_IMAGE = {f"FLATCURVE_{name}" for name in ("HOME", "PORT", "SCHEDULER", "KERNEL_CACHE")}


def test_compose_passes_on_every_setting_in_the_manual():
    rows = re.findall(r"^\|.*", (ROOT / "docs" / "deployment.md").read_text(), re.MULTILINE)
    settings = set(re.findall(r"`(FLATCURVE_\w+|[a-z]+_proxy)`", "".join(rows)))
    passed = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["app"]["environment"]
    assert settings - set(passed) == SET_BY_THE_IMAGE
