import type { CertificateFacts, ListedAgent, ListedKey } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatDuration } from '../../platform/ui/format.ts';
import type { Status } from './key-browser.tsx';
import { createListing } from './listing.ts';

export const {
  useListing: useKeys,
  refresh: refreshKeys,
  select: selectKey,
} = createListing(() => core.call('keys.list'));

/** Refreshes the list, and then shows a success message. */
export async function reportSuccess(text: string, select?: string): Promise<void> {
  await refreshKeys();
  if (select) selectKey(select);
  toast(text, { tone: 'success' });
}

export async function removeFromAgent({ id, name, file }: ListedKey, agent: ListedAgent): Promise<void> {
  const body = 'Hawser knows of no file with this key, so it cannot add it again.';
  if (!file?.usable && !(await confirmDestructive({ title: `Remove ${name} from the agent?`, body, action: 'Remove' })))
    return;
  await core.call('keys.removeFromAgent', { id, agent: agent.id });
  await reportSuccess(`Removed ${name} from the agent.`);
}

export async function lockBuiltInAgent(): Promise<void> {
  await core.call('keys.lockBuiltInAgent');
  await reportSuccess('The built-in agent has forgotten its keys.');
}

export async function makePrivate({ id, name }: ListedKey): Promise<void> {
  await core.call('keys.makePrivate', { id });
  await reportSuccess(`Only you can read ${name} now.`);
}

const DAY_MS = 86_400_000;

function span(milliseconds: number): string {
  return milliseconds < 2 * DAY_MS
    ? formatDuration(milliseconds)
    : formatCount(Math.round(milliseconds / DAY_MS), 'day');
}

export function validityOf({ validFrom, validUntil }: CertificateFacts, now = Date.now()): Status {
  if (validUntil !== undefined && validUntil <= now)
    return { text: `Expired ${span(now - validUntil)} ago`, tone: 'danger' };
  if (validFrom > now) return { text: `Valid in ${span(validFrom - now)}`, tone: 'warning' };
  if (validUntil === undefined) return { text: 'Never expires' };
  return { text: `Expires in ${span(validUntil - now)}`, tone: validUntil - now < 7 * DAY_MS ? 'warning' : undefined };
}

/** The most important status of a key, for its row in the list. */
export function statusOf({ file, certificates, heldBy }: ListedKey): Status | undefined {
  if (file?.exposed) return { text: 'Readable by others', tone: 'warning' };
  const [lasting] = [...certificates].sort((one, other) => (other.validUntil ?? 9e15) - (one.validUntil ?? 9e15));
  const validity = lasting && validityOf(lasting);
  if (validity?.tone === 'danger') return { text: 'Certificate expired', tone: 'danger' };
  if (validity?.tone) return validity;
  if (heldBy.length > 0) return { text: 'In the agent', tone: 'success' };
  return file && !file.format ? { text: 'Public key only' } : validity && { text: 'Certified' };
}
