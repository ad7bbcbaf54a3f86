"""Contact search and contact forces."""
