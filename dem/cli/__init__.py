"""The `dem` command."""
