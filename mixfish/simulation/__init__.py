"""Advancing a model."""
