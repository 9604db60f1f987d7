"""Matching a scenario to observations."""
