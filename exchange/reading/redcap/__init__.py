"""REDCap exports, raw or labelled, as plain sheets."""
