"""The stopping rules: ask for runs or batches, decide when to stop."""
