"""`fit` and `test-fit` as functions, with the methods' options written out in their old order."""

import inspect
from typing import Any

from commands.fit import fit_to_data, fit_to_simulation
from commands.method_options import method_options
from commands.option_groups import Command, option_groups
from inference.methods import METHODS

_SHARED = (
    "priors fixed free seed engine distance particles min_acceptance min_epsilon max_generations "
    "max_simulations chains burn_in steps epsilon step_size initial pilot draws"
)


def _in_order(command: Command, names: str) -> Command:
    whole = option_groups(method=method_options())(command)
    present, kind = inspect.signature(whole).parameters, inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([present[name].replace(kind=kind) for name in names.split()])

    def released(*args: Any, **kwargs: Any) -> None:
        whole(**signature.bind(*args, **kwargs).arguments)

    vars(released)["__signature__"] = signature
    released.__doc__ = command.__doc__
    released.__annotations__ = {name: present[name].annotation for name in names.split()}
    return released


fit = _in_order(
    fit_to_data,
    f"data region model method start end population deaths_removed {_SHARED} "
    "column where counts measure dates year layout scheduler again as_json",
)
test_fit = _in_order(fit_to_simulation, f"model set_ days method {_SHARED} scheduler again as_json")
fit.__name__, test_fit.__name__ = "fit", "test_fit"

SMC, MCMC = METHODS["smc"].label, METHODS["mcmc"].label
_OPTIONS = fit.__annotations__
Method = _OPTIONS["method"]
Particles = _OPTIONS["particles"]
MinAcceptance = _OPTIONS["min_acceptance"]
MinEpsilon = _OPTIONS["min_epsilon"]
MaxGenerations = _OPTIONS["max_generations"]
MaxSimulations = _OPTIONS["max_simulations"]
Chains = _OPTIONS["chains"]
BurnIn = _OPTIONS["burn_in"]
Steps = _OPTIONS["steps"]
Epsilon = _OPTIONS["epsilon"]
StepSize = _OPTIONS["step_size"]
Initial = _OPTIONS["initial"]
Pilot = _OPTIONS["pilot"]
Draws = _OPTIONS["draws"]
