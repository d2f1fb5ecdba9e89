import * as Aria from 'react-aria-components';
import { messageOf } from './format.ts';

const SHOWN_MS = 5000;
/** Long enough to read, think again and reach the button. The clock stops under the pointer or the focus. */
const SHOWN_WITH_ACTION_MS = 15_000;

export interface Toast {
  text: string;
  tone?: 'info' | 'success' | 'warning' | 'danger';
  action?: { label: string; run(): unknown };
}

export const toastQueue = new Aria.UNSTABLE_ToastQueue<Toast>({ maxVisibleToasts: 3 });

interface ToastOptions extends Omit<Toast, 'text'> {
  /** What it is about, such as a command. It replaces an earlier notice on the same topic. */
  topic?: string;
}

/** The key of each notice that is showing or waiting, by its topic, or else by its text. */
const keysByTopic = new Map<string, string>();

/** For when the cause of a notice has passed, as when the user tries again. */
export function dismissToast(topic: string): void {
  const key = keysByTopic.get(topic);
  if (key !== undefined) toastQueue.close(key);
}

/** A failure stays until it is dismissed or replaced. Repeats are merged, unless each has an action of its own. */
export function toast(
  text: string,
  { tone = 'info', action, topic = action ? undefined : text }: ToastOptions = {},
): void {
  const shownMs = action || tone === 'warning' ? SHOWN_WITH_ACTION_MS : SHOWN_MS;
  const timeout = tone === 'danger' ? undefined : shownMs;
  if (topic === undefined) return void toastQueue.add({ text, tone, action }, { timeout });
  dismissToast(topic);
  keysByTopic.set(topic, toastQueue.add({ text, tone, action }, { timeout, onClose: () => keysByTopic.delete(topic) }));
}

/** What the user cancelled is not news. */
export function toastFailure(error: unknown, options: Omit<ToastOptions, 'tone'>): void {
  if (typeof error === 'object' && error !== null && 'code' in error && error.code === 'cancelled') return;
  toast(messageOf(error), { ...options, tone: 'danger' });
}

/** For `.catch(toastError)`. */
export function toastError(error: unknown): void {
  toastFailure(error, {});
}

export function copyText(text: string, what: string): void {
  navigator.clipboard.writeText(text).then(() => toast(`Copied ${what}.`, { tone: 'success' }), toastError);
}
