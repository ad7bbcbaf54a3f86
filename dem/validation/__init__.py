"""The reference cases behind `dem validate`."""
