"""A file that is valid for one forecast hub, made to the measure of its `tasks.json`.

`plan.py` settles the target, the round and the places before anything is forecast, and `table.py`
turns the forecasts into rows.
"""
