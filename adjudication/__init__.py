"""From a suspected event to a verdict."""
