"""Compiled mechanics: arrays in, arrays out. Internal to crackdem."""
