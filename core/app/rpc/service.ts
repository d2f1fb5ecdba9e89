import type { ZodType } from 'zod';
import type { CheckedArgumentsOf, Feature, ItemOf, ResultOf } from './declare.ts';

/** One window or browser tab, from when it loads until it closes, reloads or crashes. */
export interface View {
  /** The same after a reload. It is empty if the view is another thread. */
  readonly windowId: string;
  readonly gone: AbortSignal;
}

export interface Caller<Item = never> {
  view: View;
  /** Aborts when the call is cancelled or its view goes away. Do not use it for work that must outlive the view. */
  signal: AbortSignal;
  /**
   * Sends an item at once. Resolves to true when the view acknowledges it, or to false if the call ends first; never
   * rejects. A producer that can be faster than the view must await this, for backpressure.
   */
  send(item: Item): Promise<boolean>;
}

export type Handlers<Declared extends Feature> = {
  [Name in keyof Declared['calls']]: (
    checked: CheckedArgumentsOf<Declared['calls'][Name]>,
    caller: Caller<ItemOf<Declared['calls'][Name]>>,
  ) => ResultOf<Declared['calls'][Name]> | Promise<ResultOf<Declared['calls'][Name]>>;
};

export interface Service<Declared extends Feature = Feature> {
  feature: Declared;
  callHandlers: Map<string, CallHandler>;
  /** Runs once, when the app quits. */
  close?(): unknown;
}

export interface CallHandler {
  schema: ZodType;
  handle(checked: unknown, caller: Caller<unknown>): unknown;
}

export function service<Declared extends Feature>(
  feature: Declared,
  handlers: NoInfer<Handlers<Declared>>,
  close?: () => unknown,
): Service<Declared> {
  const callHandlers = new Map<string, CallHandler>();
  for (const [name, { schema }] of Object.entries(feature.calls)) {
    callHandlers.set(name, { schema, handle: handlers[name] as CallHandler['handle'] });
  }
  return { feature, callHandlers, close };
}

export interface LazyService<Declared extends Feature = Feature> {
  /**
   * Returns the service synchronously once it is loaded, so that its calls stay in order with those of other services.
   */
  get(): Service<Declared> | Promise<Service<Declared>>;
  close(): unknown;
}

/** A service that is loaded on its first call, so that start-up does not wait for its code and schemas. */
export function lazyService<Declared extends Feature>(make: () => Promise<Service<Declared>>): LazyService<Declared> {
  let instance: ReturnType<LazyService<Declared>['get']> | undefined;
  const load = () =>
    make().then(
      (service) => (instance = service),
      (error) => {
        // The failure may be temporary, such as too many open files, so the next call tries again.
        instance = undefined;
        throw error;
      },
    );
  const get = () => (instance ??= load());
  return { get, close: async () => (await instance)?.close?.() };
}

/** Keeps a streaming call open until the caller cancels it, and then runs `stop`. */
export function untilCancelled({ signal }: Pick<Caller, 'signal'>, stop: () => void): Promise<void> {
  return new Promise<void>((resolve) => {
    const finish = () => resolve(stop());
    if (signal.aborted) finish();
    else signal.addEventListener('abort', finish, { once: true });
  });
}
