// Serves the queue to simsure, with the four required calls of simulator.proto, and Close.
// Usage: node server.js PATH/TO/simulator.proto [PORT]
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import { Queue } from "./queue.js";

const [proto, port = "50051"] = process.argv.slice(2);
if (!proto) {
  console.error("Usage: node server.js PATH/TO/simulator.proto [PORT]");
  process.exit(2);
}

// There is one state, so it belongs to one client: the one that began the run.
let queue;
let owner = null;
let lastCall = 0;
const PATIENCE_MS = 10_000; // an owner that is silent for longer may have been killed

function admit(client, { startsRun = false } = {}) {
  const free = owner === null || performance.now() - lastCall > PATIENCE_MS;
  if (startsRun && free) owner = client;
  if (client !== owner) {
    const message =
      "It serves one analysis at a time, and another has its state. " +
      `Try again when that has ended, or ${PATIENCE_MS / 1000} s after it was killed.`;
    throw Object.assign(new Error(message), { code: grpc.status.RESOURCE_EXHAUSTED });
  }
}

function badInput(message) {
  return Object.assign(new Error(message), { code: grpc.status.INVALID_ARGUMENT });
}

function readParameters(texts) {
  const parameters = { ...Queue.defaults };
  for (const [name, text] of Object.entries(texts)) {
    if (!Object.hasOwn(parameters, name)) {
      throw badInput(`Unknown parameter "${name}". Choose from: ${Object.keys(parameters)}.`);
    }
    parameters[name] = text.trim() ? Number(text) : NaN;
    if (!Number.isFinite(parameters[name])) throw badInput(`${name} must be a number, not ${text}.`);
  }
  return parameters;
}

const calls = {
  Describe: () => ({
    protocolVersion: 1,
    capabilities: ["exclusive"],
    observations: Queue.observations,
    model: "queue",
  }),
  Reset({ seed, parameters }, client) {
    admit(client, { startsRun: true });
    queue = new Queue(seed, readParameters(parameters));
    return { finished: queue.finished };
  },
  Next(_, client) {
    admit(client);
    queue.next();
    return { finished: queue.finished };
  },
  Eval({ observation }, client) {
    admit(client);
    if (!Queue.observations.includes(observation)) {
      throw badInput(`Unknown observation "${observation}".`);
    }
    return { value: queue[observation] };
  },
  Close(_, client) {
    if (client === owner) owner = null;
    return {};
  },
};

// An exception becomes a gRPC status, whose message the user sees.
const unary = (answer) => (call, reply) => {
  const client = call.metadata.get("simsure-session")[0] ?? call.getPeer();
  try {
    reply(null, answer(call.request, client));
  } catch (error) {
    reply(error);
  }
  if (client === owner) lastCall = performance.now();
};

const definition = protoLoader.loadSync(proto, { longs: Number, defaults: true });
const server = new grpc.Server();
server.addService(
  grpc.loadPackageDefinition(definition).simsure.v1.Simulator.service,
  Object.fromEntries(Object.entries(calls).map(([name, answer]) => [name, unary(answer)])),
);
// Loopback only: this server has neither TLS nor a token.
server.bindAsync(`127.0.0.1:${port}`, grpc.ServerCredentials.createInsecure(), (error, bound) => {
  if (error) {
    console.error(`Cannot listen on port ${port}: ${error.message}`);
    process.exit(1);
  }
  console.log(`Serving on grpc://127.0.0.1:${bound}`);
});
