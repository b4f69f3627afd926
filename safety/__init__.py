"""Serious adverse events and their clocks."""
