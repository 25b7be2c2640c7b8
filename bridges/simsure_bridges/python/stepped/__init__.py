"""Classes whose steps simsure takes."""
