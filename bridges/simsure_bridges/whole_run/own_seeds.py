"""A model's own seeds would make all its runs alike, so each is mixed with the run's."""

MODULUS = 2**31 - 1
MIXED = "mixed with each run's seed. To keep one fixed, use --option keep_seeds=SEED."


def offset(run_seed: int) -> int:
    """What a run adds to each own seed, modulo MODULUS. Equal seeds stay equal within the run."""
    return run_seed * 48_271 % MODULUS
