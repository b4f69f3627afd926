"""The journal, signatures, stored files and the delivery of events."""
