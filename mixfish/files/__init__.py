"""File formats. Nothing here knows of fisheries."""
