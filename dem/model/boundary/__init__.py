"""The surface of a model: its corners and edges, and the settings of its contact."""
