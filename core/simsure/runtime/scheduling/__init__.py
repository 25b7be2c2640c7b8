"""Which job goes to which slot, and in what order the runs come back."""
