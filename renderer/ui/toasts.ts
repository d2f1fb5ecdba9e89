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

/** A failure stays until it is dismissed. */
export function toast(text: string, { tone = 'info', action }: Omit<Toast, 'text'> = {}): void {
  for (const shown of toastQueue.visibleToasts) {
    if (shown.content.text === text && !shown.content.action) toastQueue.close(shown.key);
  }
  const timeout = action || tone === 'warning' ? SHOWN_WITH_ACTION_MS : SHOWN_MS;
  toastQueue.add({ text, tone, action }, tone === 'danger' ? {} : { timeout });
}

/** For `.catch(toastError)`. What the user cancelled is not news. */
export function toastError(error: unknown): void {
  if (typeof error === 'object' && error !== null && 'code' in error && error.code === 'cancelled') return;
  toast(messageOf(error), { tone: 'danger' });
}

export function copyText(text: string, what: string): void {
  navigator.clipboard.writeText(text).then(() => toast(`Copied ${what}.`, { tone: 'success' }), toastError);
}
