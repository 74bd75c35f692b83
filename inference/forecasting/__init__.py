"""Forecasts of reported cases from the recent counts, and the scores that test them."""
