"""A prediction market in which three traders bet on a coin with the fractional Kelly rule.

The model is that of Kets, Pennock, Sethi and Shah (2014), as stated by Vandin, Giachini, Lamperti
and Chiaromonte in "Automated and Distributed Statistical Analysis of Economic Agent-Based Models".
"""

import random

BELIEFS: tuple[float, ...] = (0.3, 0.5, 0.8)  # each trader's probability of the event
DOUBTS = tuple(1 - belief for belief in BELIEFS)


class Market:
    """The event has probability `pi_star`; a trader gives weight `c` to their own belief."""

    observations = ("0", "1", "2", "price")  # the traders' shares of the wealth, and the price

    def __init__(self, pi_star: float = 0.6, c: float = 0.01) -> None:
        self.pi_star = pi_star
        self.c = c

    def reset(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.wealth = [0.33, 0.33, 0.34]
        self.price = worth(BELIEFS, self.wealth)

    def next(self) -> None:
        c, wealth = self.c, self.wealth
        price = self.price = worth(BELIEFS, wealth)
        if self.rng.random() < self.pi_star:
            chances = BELIEFS
        else:
            # This is 1 − price, but written so rounding errors in total wealth die out.
            chances, price = DOUBTS, worth(DOUBTS, wealth)
        for i, chance in enumerate(chances):
            wealth[i] *= 1 - c + c * chance / price

    def eval(self, observation: str) -> float:
        return self.price if observation == "price" else self.wealth[int(observation)]


def worth(chances: tuple[float, ...], wealth: list[float]) -> float:
    """The price that clears the market for a bet to which the traders give these chances."""
    return chances[0] * wealth[0] + chances[1] * wealth[1] + chances[2] * wealth[2]
