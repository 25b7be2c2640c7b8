"""Starting, hearing and ending processes, on each system."""
