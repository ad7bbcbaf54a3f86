"""Cracks in tetrahedra, along the faces that best fit them."""
