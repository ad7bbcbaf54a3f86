"""A scenario file becomes a checked Scenario."""
