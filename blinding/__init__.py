"""The allocation vault, and randomization for trials that have no service of their own."""
