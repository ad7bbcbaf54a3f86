"""Quick analyses of cracked and non-uniform members."""
