"""The trial runs of `check`, and those that find a model's length."""
