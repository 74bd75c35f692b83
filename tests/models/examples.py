"""Model files for tests."""

import re
from pathlib import Path

from flatcurve.models.model import parse_model

MANUAL = (Path(__file__).parents[2] / "docs" / "model-file.md").read_text(encoding="utf-8")
QUARANTINE, CAMPAIGN, CONSETT, GROUPS = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)
CONTACTS_CSV = re.findall(r"```csv\n(.*?)```", MANUAL, re.DOTALL)[0]
RELEASED_STAGED = Path(__file__).with_name("staged_as_released.toml").read_text(encoding="utf-8")
RELEASED_HOSPITAL = Path(__file__).with_name("hospital_as_released.toml").read_text("utf-8")


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def isolating(text, rate, back_to="R"):
    """With the guide's compartment Q."""
    entry = 'Q = { label = "Isolated", role = "isolated" }'
    text = changed(text, "[compartments]\n", f"[compartments]\n{entry}\n")
    flow = '\n[[transitions]]\nname = "{}"\nfrom = "{}"\nto = "{}"\nrate = "{}"\n'
    text += flow.format("isolation", "I", "Q", rate) + flow.format("release", "Q", back_to, 0.5)
    return text.replace('cases = "I + R"', 'cases = "I + Q + R"')


def model_text(compartments, *transitions, extra=""):
    """Compartments are `name: (role, initial)`, and transitions `(from, to, rate)`."""
    lines = ['name = "test"', 'title = "Test"', "[compartments]"]
    for name, (role, initial, *stages) in compartments.items():
        entry = f'label = "{name}", role = "{role}", initial = "{initial}"'
        lines.append(f"{name} = {{ {entry}, stages = {stages[0] if stages else 1} }}")
    for k, (source, target, rate) in enumerate(transitions):
        lines += ["[[transitions]]", f'name = "flow{k}"', f'rate = "{rate}"']
        lines += [f'{key} = "{name}"' for key, name in (("from", source), ("to", target)) if name]
    return "\n".join([*lines, extra])


def walking(drift, extra=""):
    """People arrive at a rate that drifts from 10 a day, which the output `shown` gives."""
    tables = [
        f'[parameters.x]\nlabel = "x"\ndefault = 10\nrange = [0, 20]\ndrift = {{ {drift} }}',
        '[outputs.shown]\nlabel = "Shown"\nvalue = "x"',
        extra,
    ]
    return parse_model(model_text({"X": ("other", 0)}, (None, "X", "x"), extra="\n".join(tables)))


HOST_AND_VECTOR = model_text(
    {
        "S": ("susceptible", 990),
        "I": ("infectious", 10),
        "R": ("removed", 0),
        "M": ("susceptible", 3000),
        "V": ("infectious", 2000),
    },
    ("S", "I", "0.3 * V / 1000"),
    ("I", "R", 0.1),
    ("M", "V", "0.2 * I / 1000"),
    ("V", "M", 0.5),
)
IMPORTED = model_text(
    {"S": ("susceptible", 990), "I": ("infectious", 10), "Q": ("isolated", 0)},
    ("S", "I", "0.5 * I / (S + I + Q) + 0.001"),
    ("I", "Q", 0.25),
    (None, "I", 2),
)
WATERBORNE = model_text(
    {"S": ("susceptible", 999), "I": ("infectious", 1), "W": ("exposed", 0), "R": ("removed", 0)},
    ("S", "I", "0.0001 * W"),
    ("I", "R", 0.25),
    (None, "W", "3 * I"),
    ("W", None, 0.5),
)
