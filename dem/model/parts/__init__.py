"""The mesh of each part: generated, or taken from a file."""
