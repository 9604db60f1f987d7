"""What a run leaves, and its folder."""
