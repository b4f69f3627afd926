"""A whole installation in one zip that does not depend on the kind of database. It holds no master key.

manifest.json    the format, the migrations applied, and each table's columns and number of rows
tables/T.jsonl   one JSON array for each row
files/..         the stored files, sealed ones still sealed
"""

FORMAT = 1
MANIFEST = "manifest.json"
