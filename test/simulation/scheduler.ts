// Runs workers one storage call at a time, in an order and with faults that the seed decides.
import { setImmediate as nextTurn } from "node:timers/promises";
import { ConflictError } from "../../shared/store/store.js";

const WRITES = new Set(["write", "remove", "stage", "publish", "send"]);

export class Scheduler {
  workers = new Set();
  steps = 0;

  /** `rates` are chances per call; `seen` counts what happened, by name. */
  constructor(random, rates, seen) {
    Object.assign(this, { random, rates, seen });
  }

  /** `onLost` is called when the worker stalls or dies, `onEnd` when it returns or throws. */
  start(work, { onEnd = () => {}, onLost = () => {} } = {}) {
    const worker = { calls: [], stalledUntil: 0, onLost };
    const end = (error) => this.workers.delete(worker) && onEnd(error);
    this.workers.add(worker);
    work((target) => this.#intercept(worker, target)).then(() => end(), end);
  }

  /** Waits until every worker is held at a call. */
  async settle() {
    do await nextTurn();
    while ([...this.workers].some(({ calls }) => calls.length === 0));
  }

  awake() {
    return [...this.workers].filter(({ stalledUntil }) => stalledUntil <= this.steps);
  }

  /** Lets one call of one worker through. */
  async step() {
    const { random, rates } = this;
    this.steps++;
    if (this.awake().length === 0) for (const worker of this.workers) worker.stalledUntil = 0;
    const worker = random.pick(this.awake());
    const index = random.below(worker.calls.length);
    // The moments just before a commit or a publication are the ones that matter.
    if (random.chance(rates.stall * (["write", "publish", "remove"].includes(worker.calls[index].method) ? 5 : 1))) {
      worker.stalledUntil = this.steps + 50 + random.below(600);
      worker.hasStalled = true;
      return this.#lose(worker, "stall");
    }

    const [{ method, apply, resolve, reject }] = worker.calls.splice(index, 1);
    if (random.chance(rates.throttle)) return reject(this.#fault("throttle"));
    const result = apply();
    await result.catch(() => {});
    if (!WRITES.has(method)) return result.then(resolve, reject);
    if (random.chance(rates.crash * (worker.hasStalled ? 10 : 1))) {
      this.workers.delete(worker);
      return this.#lose(worker, "crash");
    }
    if (!random.chance(rates.lostAnswer)) return result.then(resolve, reject);
    // Either the client gives up, or it sends the request again, later, and gets the echo of its own write.
    const lost = this.#fault("lost answer");
    return random.chance(0.5) ? reject(lost) : worker.calls.push({ method, apply, resolve, reject });
  }

  crashAll() {
    for (const worker of this.workers) this.#lose(worker, "crash");
    this.workers.clear();
  }

  #fault(name) {
    this.seen[name] = (this.seen[name] ?? 0) + 1;
    return Object.assign(new Error(name), { isInjected: true });
  }

  #lose(worker, how) {
    this.#fault(how);
    worker.onLost();
  }

  #intercept(worker, target) {
    const call = (method, apply) =>
      new Promise((resolve, reject) => worker.calls.push({ method, apply, resolve, reject }));
    const direct = ["stat", "read", "write", "remove", "stage", "publish", "send"];
    const { seen } = this;
    return {
      ...Object.fromEntries(direct.map((method) => [method, (...args) => call(method, () => target[method](...args))])),

      async *list(prefix, from) {
        const blobs = [];
        try {
          await call("list", async () => {
            for await (const blob of target.list(prefix, from)) blobs.push(blob);
          });
        } finally {
          // A listing can fail after it has given some names.
          yield* blobs;
        }
      },

      async *stream({ name, version, size, appendId }, start, end) {
        for (let at = start, chunk; at < end; at += chunk.length) {
          const blob = await call("stream", () => target.read(name));
          if (blob?.version !== version) {
            // Azure goes on serving an append blob that is no shorter, even one that was replaced within a second.
            const isServed = appendId !== undefined && blob?.bytes.length >= size;
            const event = isServed ? "appended while read" : "changed while read";
            seen[event] = (seen[event] ?? 0) + 1;
            if (!isServed) throw new ConflictError(name);
          }
          // zlib works on another thread. With one chunk, its timing cannot change the order of calls.
          yield (chunk = blob.bytes.subarray(at, blob.bytes[0] === 0x1f ? end : Math.min(end, at + 700)));
        }
      },
    };
  }
}
