import { AsyncLocalStorage } from 'node:async_hooks';

const storage = new AsyncLocalStorage<string>();

/** Runs a call's handler, so that the layers below it need not pass the window along. */
export function runForWindow<Result>(windowId: string, handle: () => Result): Result {
  return windowId ? storage.run(windowId, handle) : handle();
}

/**
 * The id of the window whose call started the code that is running. The events of a socket or timer inherit it from the
 * call that created them.
 */
export function callingWindow(): string | undefined {
  return storage.getStore();
}
