"""What lives in the sea. Internal: import from `mixfish`."""
