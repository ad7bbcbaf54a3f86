"""What every reference case works with."""
