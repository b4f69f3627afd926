"""Reporting deadlines, as a pure replay of what happened to a case. Nothing here needs Django or knows an arm."""

from safety.clocks.calendar import Calendar
from safety.clocks.events import Clock, Closed, Lacking, News, Rejected, Sent
from safety.clocks.replay import replay
from safety.clocks.rulebook import Rulebook

__all__ = ["Calendar", "Clock", "Closed", "Lacking", "News", "Rejected", "Rulebook", "Sent", "replay"]
