"""Prints a document. Nothing here computes a result."""

from reporting.packet.pdf.book import render_pdf

__all__ = ["render_pdf"]
