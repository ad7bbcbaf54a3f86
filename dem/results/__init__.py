"""Writing, reading and drawing results."""
