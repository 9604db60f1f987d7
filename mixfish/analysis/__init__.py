"""Questions put to a run or a scenario, which write no files."""
