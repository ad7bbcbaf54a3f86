"""What is worked out from stored results: files for other programs, impacts and cycles."""
