"""The values of a plan on a simulator: state by state, or on arrays of what was recorded."""
