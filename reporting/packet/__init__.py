"""From a cut to a document, and from a document to a PDF. Nothing here needs Django."""
