"""File formats, one module each, over one text decoder."""
