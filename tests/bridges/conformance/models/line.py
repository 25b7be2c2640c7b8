"""The queue of examples/server, with two faults on demand. Its siblings are the same model."""


class Line:
    def __init__(self, load=0.5, customers=0, fail_at=0):
        self.load, self.customers, self.fail_at = load, customers, fail_at

    def reset(self, seed):
        self.state, self.served, self.wait, self.time = seed, 0, 0.0, 0.0

    def uniform(self):
        self.state = self.state * 48271 % 2147483647
        return self.state / 2147483647

    def next(self):
        self.served += 1
        if self.served == self.fail_at:
            raise RuntimeError("the counter broke")
        service = 2 * self.load * self.uniform()
        gap = 2 * self.uniform()
        self.wait = max(0.0, self.wait + service - gap)
        self.time += gap

    def finished(self):
        return 0 < self.customers <= self.served

    def eval(self, observation):
        if observation in ("wait", "0", "durée d'attente"):
            return self.wait
        if observation == "time":
            return self.time
        if observation == "undefined":
            return float("nan") if self.served >= 3 else 0.0
        raise ValueError("unknown observation")
