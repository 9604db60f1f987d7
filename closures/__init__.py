"""Where not to fish. Internal: import from `mixfish`."""
