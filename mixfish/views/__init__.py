"""Figures, clips and reports of runs and experiments."""
