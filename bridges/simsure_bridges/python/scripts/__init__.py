"""Scripts and functions, which make their runs whole."""
