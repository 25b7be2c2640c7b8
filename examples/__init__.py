"""Models and queries shipped as example:NAME."""
