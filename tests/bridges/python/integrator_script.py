"""An integrator script in the shape that MultiVeStA's users write."""

import random
import sys

from py4j.java_gateway import CallbackServerParameters, GatewayParameters, JavaGateway


class Wrapper:
    def setSimulatorForNewSimulation(self, seed):
        self.random, self.clock, self.heads = random.Random(seed), 0.0, 0

    def performOneStepOfSimulation(self):
        print("a step")
        self.clock += 0.5
        self.heads += self.random.random() < 0.5

    def performWholeSimulation(self):
        while self.clock < 5:
            self.performOneStepOfSimulation()

    def getTime(self):
        return self.clock

    def rval(self, observation):
        return {0: -1, 3: self.clock * 10, "heads": self.heads}[observation]


if __name__ == "__main__":
    gateway = JavaGateway(
        gateway_parameters=GatewayParameters(port=int(sys.argv[1])),
        callback_server_parameters=CallbackServerParameters(port=int(sys.argv[2])),
    )
    gateway.entry_point.playWithState(Wrapper())
