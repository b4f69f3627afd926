"""Reads a PDF as a viewer does."""

import numpy as np
import pypdfium2


def page_texts(pdf):
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf)]


def misplaced(pdf, margin=40, edge=10):
    """Text that runs into a side margin or off the page, or that is printed over other text."""
    faults = []
    for number, page in enumerate(pypdfium2.PdfDocument(pdf), 1):
        text = page.get_textpage()
        boxes = np.array([text.get_rect(index) for index in range(text.count_rects())])
        left, bottom, right, top = boxes.T
        outside = (
            (left < margin) | (right > page.get_width() - margin) | (bottom < edge) | (top > page.get_height() - edge)
        )
        across = np.minimum.outer(right, right) - np.maximum.outer(left, left)
        down = np.minimum.outer(top, top) - np.maximum.outer(bottom, bottom)
        covered = np.triu((across > 1) & (down > 1.5), 1).any(axis=0)
        faults += [(number, text.get_text_bounded(*box)) for box in boxes[outside | covered].tolist()]
    return faults
