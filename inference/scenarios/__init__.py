"""What-if scenarios on a finished fit. docs/scenarios.md gives the method and its limits.

    baseline = baseline_of(spec, observations, result, hold, forecaster)
    compare(baseline, [Scenario("Early action", contacts=-30, start=5)], days_ahead=90)

A fit by the particle filter goes on from its last day (`present.py`). Any other is run again
from its first. Both steps are pure functions, and run on the calling thread.
"""
