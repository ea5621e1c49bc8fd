"""The example books: the paper's case study and a generated one."""
