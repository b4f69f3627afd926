"""Reading. A selector that takes an `Access` gives only what that person may see."""
