"""Setting a model up, and stepping it to the end."""
