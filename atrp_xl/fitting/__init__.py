"""Claims and pinned parameters in, a complete model out."""
