// A queue with one counter; a step is a customer. Gaps between arrivals are uniform on 0..2, and
// service times on 0..2*load. The counter closes after `customers` of them, if that is not 0.
export class Queue {
  static defaults = { load: 0.5, customers: 0 };
  static observations = ["wait", "time"];

  constructor(seed, { load, customers }) {
    Object.assign(this, { state: seed, load, customers, served: 0, wait: 0, time: 0 });
  }

  // Park and Miller's generator: small, and the same in every language.
  uniform() {
    this.state = (this.state * 48271) % 2147483647;
    return this.state / 2147483647;
  }

  next() {
    const service = 2 * this.load * this.uniform();
    const gap = 2 * this.uniform();
    this.wait = Math.max(0, this.wait + service - gap);
    this.time += gap;
    this.served += 1;
  }

  get finished() {
    return this.customers > 0 && this.served >= this.customers;
  }
}
