"""Cracks in triangles: along sides, and through elements."""
