"""Generating, importing and ordering meshes."""
