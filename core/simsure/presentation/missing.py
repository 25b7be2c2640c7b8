"""What Sobol indices need in place of the usual advice on a missing value."""

NO_SKIPPING = (
    "Indices need a value from every run. Define one, as in "
    '--expr "y = if n > 0 then x / n else 0 fi", or narrow the ranges.'
)
