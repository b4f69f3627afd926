"""Stores what `exchange.reading` has read: all of it or none, in bulk, and journaled."""

from exchange.importing.loading import Manner, load, load_into
from exchange.importing.report import Report, Tally

__all__ = ["Manner", "Report", "Tally", "load", "load_into"]
