"""Trial statistics: arrays in, numbers out."""
