"""The grid, and maps brought onto it."""
