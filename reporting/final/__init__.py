"""The final report's analyses: from the study's `analysis:` block and a cut to estimates, tests and their displays."""
