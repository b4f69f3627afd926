"""Data cuts, outcome tables, packets and board meetings."""
