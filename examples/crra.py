"""A prediction market of two CRRA traders, whose price is reported with noise.

Section 7 of Vandin, Giachini, Lamperti and Chiaromonte, "Automated and Distributed Statistical
Analysis of Economic Agent-Based Models". In the scenarios `iid` and `ar`, luck decides which trader
is left, and the price ends at that trader's belief. In `ergodic`, both stay in the market.
"""

import random

PI_STAR = 0.45  # the chance of the event
NOISE = 0.5  # the half width of the uniform shocks to the report

# The traders' beliefs, their risk aversions, and the persistence of the noise.
SCENARIOS = {
    "iid": ((0.2, 0.5), (2.0, 0.5), 0.0),
    "ar": ((0.2, 0.5), (2.0, 0.5), 0.9),
    "ergodic": ((0.2, 0.8), (2.0, 2.0), 0.9),
}


class CrraMarket:
    observations = ("price",)

    def __init__(self, scenario: str = "iid") -> None:
        if scenario not in SCENARIOS:
            raise ValueError(f"scenario must be one of {', '.join(SCENARIOS)}, not {scenario!r}")
        self.beliefs, aversions, self.theta = SCENARIOS[scenario]
        # At price p, a trader's odds of betting on the event are keenness · (p / (1 − p)) ** slope.
        self.keenness = [
            (belief / (1 - belief)) ** (1 / gamma)
            for belief, gamma in zip(self.beliefs, aversions, strict=True)
        ]
        self.slopes = [1 - 1 / gamma for gamma in aversions]

    def reset(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.wealth = (0.5, 0.5)
        self.noise = 0.0
        self.price = sum(self.beliefs) / 2
        self.clear()

    def clear(self) -> tuple[float, float]:
        """Solve p = α¹(p)·w¹ + α²(p)·w² by Newton's method from the last price; return the α."""
        (w1, w2), (k1, k2), (s1, s2) = self.wealth, self.keenness, self.slopes
        low, high = self.beliefs
        while True:
            p = self.price
            odds = p / (1 - p)
            odds1, odds2 = k1 * odds**s1, k2 * odds**s2
            a1, a2 = odds1 / (1 + odds1), odds2 / (1 + odds2)
            excess = a1 * w1 + a2 * w2 - p
            if abs(excess) < 1e-10:
                return a1, a2
            response = (w1 * s1 * a1 * (1 - a1) + w2 * s2 * a2 * (1 - a2)) / (p * (1 - p))
            self.price = min(max(p + excess / (1 - response), low), high)

    def next(self) -> None:
        a1, a2 = self.clear()
        if self.random.random() >= PI_STAR:
            a1, a2 = 1 - a1, 1 - a2
        # The winning stakes share all the wealth.
        stake1, stake2 = a1 * self.wealth[0], a2 * self.wealth[1]
        self.wealth = (stake1 / (stake1 + stake2), stake2 / (stake1 + stake2))
        self.noise = self.theta * self.noise + NOISE * (2 * self.random.random() - 1)

    def eval(self, observation: str) -> float:
        if observation != "price":
            raise KeyError(observation)
        return self.price + self.noise
