"""A small shop, to try Pyglass on. None of it needs to be run."""
