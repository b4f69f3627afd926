"""The `monitoring:` block. What needs no other block is checked in validators, because `design` reads it alone."""

from trials.definition.monitoring.plan import Comparison, Monitoring

__all__ = ["Comparison", "Monitoring"]
