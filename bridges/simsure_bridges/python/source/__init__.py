"""A model's source files, read without running them."""
