"""How fish move each week, and the vector arithmetic that makes it fast."""
