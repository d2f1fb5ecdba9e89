import { onAbort } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Connection } from './connection.ts';

/** Logs in with one try. Where `connect` would wait out a link that is reconnecting, this fails with the cause. */
export async function reach(connection: Connection, signal?: AbortSignal): Promise<void> {
  const attempt = new AbortController();
  let tried = connection.state.status === 'connecting';
  const stops = [
    onAbort(signal, (error) => attempt.abort(error)),
    connection.onState((state) => {
      tried ||= state.status === 'connecting';
      if (state.status !== 'waiting') return;
      if (tried) attempt.abort(HawserError.fromData(state.cause));
      else connection.retryNow();
    }),
  ];
  try {
    connection.retryNow();
    await connection.connect(attempt.signal);
  } finally {
    for (const stop of stops) stop();
  }
}
