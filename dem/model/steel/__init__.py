"""What the concrete round a bar does for it, and the bar for the concrete."""
