import { core } from './core.ts';

/** A line of the log holds no more. */
const MAX_CHARACTERS = 2000;

export function logFault(thrown: unknown): void {
  const text = thrown instanceof Error ? (thrown.stack ?? thrown.message) : String(thrown);
  core.call('help.fault', { text: text.slice(0, MAX_CHARACTERS) }).catch(() => {});
}

export function logUncaughtFaults(): void {
  window.addEventListener('error', ({ error }) => error && logFault(error));
  window.addEventListener('unhandledrejection', ({ reason }) => logFault(reason));
}
