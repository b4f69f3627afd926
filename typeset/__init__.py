"""Fonts, text and figures for PDFs and pages."""

from reportlab import rl_config

# Checking each coordinate of each shape is half the cost of a chart, and ASCII85 makes streams a quarter longer.
rl_config.shapeChecking = 0
rl_config.useA85 = 0
