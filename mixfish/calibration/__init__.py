"""Matching a scenario to observations, and ensembles that fit them."""
