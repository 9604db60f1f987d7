"""Real hauls, effort and assessments, as tidy tables and maps."""
