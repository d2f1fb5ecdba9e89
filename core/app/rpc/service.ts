import type { ZodType } from 'zod';
import type { CheckedArgumentsOf, Feature, ItemOf, ResultOf } from './declare.ts';

/** One window or browser tab, from when it loads until it closes, reloads or crashes. */
export interface View {
  readonly gone: AbortSignal;
}

export interface Caller<Item = never> {
  view: View;
  /** Aborts when the call is cancelled or its view goes away. Work that must outlive the view does not take it. */
  signal: AbortSignal;
  /**
   * Sends an item at once. Resolves with true when the view has taken it, and with false if the call ends first; never
   * rejects. A source that can outrun the view waits for this, so that nothing piles up.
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
  /** No promise once it has been made, so that its calls keep their order among those of other services. */
  get(): Service<Declared> | Promise<Service<Declared>>;
  close(): unknown;
}

/** A service that is loaded for its first call, so that the window's start does not wait for its code and schemas. */
export function lazyService<Declared extends Feature>(make: () => Promise<Service<Declared>>): LazyService<Declared> {
  let instance: ReturnType<LazyService<Declared>['get']> | undefined;
  const load = () =>
    make().then(
      (service) => (instance = service),
      (error) => {
        // The cause may pass, as when too many files are open, so the next call tries again.
        instance = undefined;
        throw error;
      },
    );
  const get = () => (instance ??= load());
  return { get, close: async () => (await instance)?.close?.() };
}

/** For a streaming call that lasts as long as its caller cares: `stop` runs when it no longer does. */
export function untilCancelled({ signal }: Pick<Caller, 'signal'>, stop: () => void): Promise<void> {
  return new Promise<void>((resolve) => {
    const finish = () => resolve(stop());
    if (signal.aborted) finish();
    else signal.addEventListener('abort', finish, { once: true });
  });
}
