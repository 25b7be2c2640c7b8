"""MultiQuaTEx: text, checked syntax tree, plan, and the values of one run."""
