"""Closure experiments: many runs that share their early years and their random numbers."""
