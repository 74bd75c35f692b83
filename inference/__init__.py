"""Priors, distances, fitting methods, forecasts and scores."""
