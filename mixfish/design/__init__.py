"""Searching for closures."""
