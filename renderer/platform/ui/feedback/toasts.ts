import * as Aria from 'react-aria-components';
import { messageOf } from '../format.ts';

const SHOWN_MS = 5000;
/** Long enough to read the toast and reach its button. The timer pauses while the toast is hovered or focused. */
const SHOWN_WITH_ACTION_MS = 15_000;

export interface Toast {
  text: string;
  tone?: 'info' | 'success' | 'warning' | 'danger';
  action?: { label: string; run(): unknown };
}

export const toastQueue = new Aria.UNSTABLE_ToastQueue<Toast>({ maxVisibleToasts: 3 });

interface ToastOptions extends Omit<Toast, 'text'> {
  /** An id, such as a command's. A toast replaces an earlier one with the same topic. */
  topic?: string;
}

/** The queue key of each visible or pending toast, by its topic, which defaults to its text. */
const keysByTopic = new Map<string, string>();

/** Removes a toast that is no longer relevant, as when the user tries again. */
export function dismissToast(topic: string): void {
  const key = keysByTopic.get(topic);
  if (key !== undefined) toastQueue.close(key);
}

/** An error stays until it is dismissed or replaced. Identical toasts are merged. */
export function toast(text: string, { tone = 'info', action, topic = text }: ToastOptions = {}): void {
  const shownMs = action || tone === 'warning' ? SHOWN_WITH_ACTION_MS : SHOWN_MS;
  const timeout = tone === 'danger' ? undefined : shownMs;
  dismissToast(topic);
  keysByTopic.set(topic, toastQueue.add({ text, tone, action }, { timeout, onClose: () => keysByTopic.delete(topic) }));
}

/** Reports a deletion and offers Undo. These are never merged, since each undoes something else. */
export function toastUndo(text: string, run: () => unknown): void {
  toastQueue.add({ text, action: { label: 'Undo', run } }, { timeout: SHOWN_WITH_ACTION_MS });
}

/** Shows an error, unless it only reports that the user cancelled. */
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
