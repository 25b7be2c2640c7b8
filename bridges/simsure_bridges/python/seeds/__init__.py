"""The random generators of Python and its libraries, and their seeds."""
