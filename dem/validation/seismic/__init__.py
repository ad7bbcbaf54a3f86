"""Reference cases for cycles and earthquakes."""
