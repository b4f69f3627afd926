"""Safety reports as pure functions: facts in, the same bytes out. Nothing here imports Django."""
