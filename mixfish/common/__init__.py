"""What every layer uses: errors, validation, the calendar, streams, display and style."""
