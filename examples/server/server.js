// Serves the queue to simsure, with the four required calls of simulator.proto.
// Usage: node server.js PATH/TO/simulator.proto [PORT]
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import { Queue } from "./queue.js";

const [proto, port = "50051"] = process.argv.slice(2);
if (!proto) {
  console.error("Usage: node server.js PATH/TO/simulator.proto [PORT]");
  process.exit(2);
}

// A client makes one call at a time, so one state is enough.
let queue;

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
  Describe: () => ({ protocolVersion: 1, observations: Queue.observations, model: "queue" }),
  Reset({ seed, parameters }) {
    queue = new Queue(seed, readParameters(parameters));
    return { finished: queue.finished };
  },
  Next() {
    queue.next();
    return { finished: queue.finished };
  },
  Eval({ observation }) {
    if (!Queue.observations.includes(observation)) {
      throw badInput(`Unknown observation "${observation}".`);
    }
    return { value: queue[observation] };
  },
};

// An exception becomes a gRPC status, whose message the user sees.
const unary = (answer) => (call, reply) => {
  try {
    reply(null, answer(call.request));
  } catch (error) {
    reply(error);
  }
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
