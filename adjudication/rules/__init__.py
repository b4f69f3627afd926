"""The charter's rules as pure functions. Nothing here needs Django or the database."""
