"""Arrays in, pictures out. Internal to crackdem."""
