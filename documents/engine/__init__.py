"""Reading and redacting files, without Django.

`intake` accepts or refuses a file, `reading` finds a page's visible words, `proposals` boxes those that must go, and
`release` writes a new PDF from pixels and surviving words alone. `geometry`, `pages`, `terms`, `identifiers` and
`proposals` import nothing heavy.
"""
