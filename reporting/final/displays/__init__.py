"""Each kind of analysis as a figure with its table."""
