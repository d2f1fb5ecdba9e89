import type { Emitter } from '../../system/async.ts';
import { type Caller, untilCancelled } from './service.ts';

/**
 * Streams the current value now and after each change, until the call is cancelled. A slow view gets only the latest.
 */
export function sendLatest<Item>(caller: Caller<Item>, changes: Pick<Emitter<unknown>, 'on'>, read: () => Item) {
  let sending = false;
  let stale = false;
  async function send() {
    stale = true;
    if (sending) return;
    sending = true;
    while (stale && !caller.signal.aborted) {
      stale = false;
      await caller.send(read());
    }
    sending = false;
  }
  void send();
  return untilCancelled(caller, changes.on(send));
}
