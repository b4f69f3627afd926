"""Source documents and their redaction."""
