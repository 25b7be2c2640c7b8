"""What a journal keeps of an analysis, and whether new runs may join it."""
