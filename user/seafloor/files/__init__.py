"""File formats, and all conversion of units."""
