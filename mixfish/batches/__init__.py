"""The one runner of many runs: workers, retries, resuming and progress."""
