"""From files to typed records, with every problem found on the way. Nothing here needs Django or a database.

file -> Table (text as written) -> Sheet (text under the plain files' column names) -> Batch (typed values)
"""
