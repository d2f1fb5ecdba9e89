import type { Connection } from '../../core/connections/connection.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { printWarning } from '../messages.ts';
import type { ProgressLine } from './progress-line.ts';

/** Outlasts a change of network or a server's restart, and still lets a script fail in good time. */
const RECONNECT_SECONDS = 60;

/**
 * Reports a lost connection, and aborts `controller` if it is not restored in time. Returns an unsubscribe function.
 */
export function watchConnection(
  connection: Connection,
  line: ProgressLine,
  controller: AbortController,
  waitSeconds = RECONNECT_SECONDS,
): () => void {
  let lost: { at: number; showLine(): void } | undefined;
  return connection.onState((state) => {
    if (state.status === 'connected') {
      lost?.showLine();
      lost = undefined;
    }
    if (state.status !== 'waiting') return;
    if (!lost) {
      // Reconnecting may show prompts, which the progress line must not overwrite.
      lost = { at: Date.now(), showLine: line.hold() };
      printWarning(`${state.cause.message} Reconnecting.`);
    }
    if (state.retryAt - lost.at <= waitSeconds * 1000) return;
    const message = `${connection.config.label} did not come back. ${state.cause.message}`;
    controller.abort(new HawserError('connection-lost', message));
  });
}
