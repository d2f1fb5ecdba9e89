import { HawserError } from '../wire/errors.ts';

export interface Deferred<Value> {
  promise: Promise<Value>;
  resolve(value: Value): void;
  reject(error: unknown): void;
}

/** A promise settled from outside. A rejection that nobody awaits yet is not reported as unhandled. */
export function deferred<Value = void>(): Deferred<Value> {
  let settle!: Omit<Deferred<Value>, 'promise'>;
  const promise = new Promise<Value>((resolve, reject) => {
    settle = { resolve, reject };
  });
  promise.catch(() => {});
  return { promise, ...settle };
}

export function abortError(signal: AbortSignal): HawserError {
  return signal.reason instanceof HawserError ? signal.reason : new HawserError('cancelled', 'Cancelled.');
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Runs `listener` when the signal aborts, or at once if it has. Returns an unsubscribe function. */
export function onAbort(signal: AbortSignal | undefined, listener: (error: HawserError) => void): () => void {
  if (!signal) return () => {};
  const notify = () => listener(abortError(signal));
  if (signal.aborted) notify();
  else signal.addEventListener('abort', notify, { once: true });
  return () => signal.removeEventListener('abort', notify);
}

/** Stops waiting when the signal aborts. The work itself goes on. */
export function abortable<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, reject);
    work.then(resolve, reject).finally(stopListening);
  });
}

export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  await abortable(elapsed, signal).finally(() => clearTimeout(timer));
}

/** Like `Promise.all`, but nothing is still running when it rejects. */
export async function allFinished(tasks: readonly unknown[]): Promise<void> {
  for (const outcome of await Promise.allSettled(tasks)) if (outcome.status === 'rejected') throw outcome.reason;
}

/**
 * Runs `work` on at most `limit` items at once, so that waiting items cost no memory. Nothing more is started after a
 * failure, and nothing is still running when the promise settles.
 */
export async function forEachLimited<Item>(
  items: readonly Item[],
  limit: number,
  work: (item: Item) => Promise<unknown>,
) {
  let next = 0;
  async function worker() {
    try {
      while (next < items.length) await work(items[next++] as Item);
    } finally {
      next = items.length;
    }
  }
  await allFinished(Array.from({ length: Math.min(items.length, limit) }, worker));
}

/** Emits one kind of event. `on` returns an unsubscribe function. */
export class Emitter<Event> {
  readonly #listeners = new Set<(event: Event) => void>();

  on(listener: (event: Event) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  emit(event: Event): void {
    for (const listener of [...this.#listeners]) listener(event);
  }
}

/** Runs tasks one at a time, in the order given. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  runExclusive<Value>(task: () => Promise<Value>): Promise<Value> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }
}

/** Limits how many tasks run at once. `acquire` resolves to the function that releases the permit. */
export class Semaphore {
  readonly #waiting: (() => void)[] = [];
  readonly #ahead: (() => void)[] = [];
  #free: number;

  constructor(count: number) {
    this.#free = count;
  }

  /** With `first`, jumps to the front of the queue. */
  async acquire({ first = false } = {}): Promise<() => void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => (first ? this.#ahead : this.#waiting).push(resolve));
    return () => {
      const next = this.#ahead.pop() ?? this.#waiting.shift();
      if (next) next();
      else this.#free++;
    };
  }
}
