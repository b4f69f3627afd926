"""What is accepted, and how a file is refused."""

MOST_BYTES = 200 * 2**20
MOST_PAGES = 2000
MOST_PIXELS = 80_000_000
SHORTEST_SIDE, LONGEST_SIDE = 18, 6000
"""Of a page, in points."""
EXTENSIONS = {".pdf": "PDF", ".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}


class Refusal(Exception):
    """Why a file cannot be used, in words for whoever sent it. It never quotes the file."""
