"""The compiled core of fishing: where each vessel goes, and what its tow takes."""
