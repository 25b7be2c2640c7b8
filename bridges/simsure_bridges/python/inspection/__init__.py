"""Looking into a live model without running its code."""
