"""What acts at points of a model: pins, dampers, the ends of braces, and masses."""
