"""Fonts, text and figures for PDFs and pages."""
