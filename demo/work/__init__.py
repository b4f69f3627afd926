"""Work that waits for each role in a demo, made through the same actions as real work."""
