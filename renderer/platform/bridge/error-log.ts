import { core } from './core.ts';

/** The maximum length of a log line. */
const MAX_CHARACTERS = 2000;

export function logError(thrown: unknown): void {
  const text = thrown instanceof Error ? (thrown.stack ?? thrown.message) : String(thrown);
  core.call('help.fault', { text: text.slice(0, MAX_CHARACTERS) }).catch(() => {});
}

export function logUncaughtErrors(): void {
  window.addEventListener('error', ({ error }) => error && logError(error));
  window.addEventListener('unhandledrejection', ({ reason }) => logError(reason));
}
