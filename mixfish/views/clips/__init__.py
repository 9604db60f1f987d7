"""Animated vessel tracks."""
