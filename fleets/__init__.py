"""Who fishes. Internal: import from `mixfish`."""
