"""An analysis under way: a rule at each point of its sweep, and the audit beside them."""
