"""Results in, tables and formatted sheets out."""
