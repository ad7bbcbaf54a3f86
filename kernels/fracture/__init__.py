"""Turning failed elements into open cracks."""
