"""What a user may ask for, and its TOML file."""
