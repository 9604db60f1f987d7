"""The files that other fisheries tools read and write."""
