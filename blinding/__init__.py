"""The allocation vault."""
