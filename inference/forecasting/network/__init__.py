"""The forecast's second member: a small neural network that reads all regions' weekly counts.

`scripts/forecast_network` trains it, on simulated outbreaks alone. `peers.py` is the way in.
"""
