import { onAbort } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Connection } from './connection.ts';

/** Logs in with one try. Where `connect` would wait out a link that is reconnecting, this fails with the cause. */
export async function reach(link: Connection, signal?: AbortSignal): Promise<void> {
  const attempt = new AbortController();
  let tried = link.state.status === 'connecting';
  const stops = [
    onAbort(signal, (error) => attempt.abort(error)),
    link.onState((state) => {
      tried ||= state.status === 'connecting';
      if (state.status !== 'waiting') return;
      if (tried) attempt.abort(HawserError.fromData(state.cause));
      else link.retryNow();
    }),
  ];
  try {
    link.retryNow();
    await link.connect(attempt.signal);
  } finally {
    for (const stop of stops) stop();
  }
}
