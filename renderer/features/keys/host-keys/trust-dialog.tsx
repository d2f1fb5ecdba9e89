import { BadgeCheck, ShieldCheck } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { KeyConflict, PastedKey } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { TaskDialog } from '../../../platform/ui/dialogs/task-dialog.tsx';
import { Note } from '../../../platform/ui/feedback/states.tsx';
import { toast } from '../../../platform/ui/feedback/toasts.ts';
import { formatCount, messageOf } from '../../../platform/ui/format.ts';
import { TextField } from '../../../platform/ui/forms/fields.tsx';
import { typeOf } from '../detail-parts.tsx';
import styles from './host-keys.module.css';
import { refreshHostKeys, selectHostKey } from './host-keys.ts';

const WORDS = {
  key: {
    dialog: {
      title: 'Import a host key',
      subtitle: 'Take it from a source that you trust.',
      icon: ShieldCheck,
      action: 'Import',
    },
    key: { label: 'Public key', description: 'A .pub file’s text, or lines from known_hosts or ssh-keyscan.' },
    hosts: { placeholder: 'web.example.org:2222', description: 'Names, aliases or addresses, with commas between.' },
  },
  authority: {
    dialog: {
      title: 'Trust a certificate authority',
      subtitle: 'Hosts with a certificate from it are trusted without a question.',
      icon: BadgeCheck,
      action: 'Trust',
    },
    key: { label: 'The authority’s public key', description: 'A .pub file’s text, or a @cert-authority line.' },
    hosts: { placeholder: '*.example.org', description: 'The hosts that it may vouch for. * stands for any text.' },
  },
};

/** Parses the pasted keys, so that the user sees their fingerprints before trusting them. */
function useInspection(text: string): { keys?: PastedKey[]; error?: string; current: boolean } {
  const [found, setFound] = useState<{ text: string; keys?: PastedKey[]; error?: string }>({ text: '' });
  useEffect(() => {
    let wanted = true;
    const show = (outcome: { keys?: PastedKey[]; error?: string }) => wanted && setFound({ text, ...outcome });
    if (text.trim() === '') show({});
    else
      core.call('hostKeys.inspect', { text }).then(
        (keys) => show({ keys }),
        (error) => show({ error: messageOf(error) }),
      );
    return () => {
      wanted = false;
    };
  }, [text]);
  return { ...found, current: found.text === text };
}

/** The hosts that are already known by another key. */
function useConflicts(text: string, hosts: string): KeyConflict[] {
  const [conflicts, setConflicts] = useState<KeyConflict[]>([]);
  useEffect(() => {
    const request = new AbortController();
    const show = (found: KeyConflict[]) => request.signal.aborted || setConflicts(found);
    // Whatever is wrong with the text or the names is reported at its field, or by the import.
    core.call('hostKeys.conflicts', { text, hosts }, request).then(show, () => show([]));
    return () => request.abort();
  }, [text, hosts]);
  return conflicts;
}

function Conflict({ host, known }: KeyConflict) {
  return (
    <Note tone="warning">
      {host} is already known by a different key: <code>{known.map(({ fingerprint }) => fingerprint).join(', ')}</code>.
      Both will be trusted. If the new key replaces it, remove the old one afterwards.
    </Note>
  );
}

export function TrustDialog({ authority, onAdded, onClose }: { authority: boolean; onAdded(): void; onClose(): void }) {
  const words = WORDS[authority ? 'authority' : 'key'];
  const [text, setText] = useState('');
  const [hosts, setHosts] = useState('');
  const { keys, error, current } = useInspection(text);
  const conflicts = useConflicts(authority ? '' : text, hosts);
  const needsHosts = !keys || keys.some((key) => key.hosts === undefined);

  async function add(signal: AbortSignal) {
    // Enter may be pressed before the warning has appeared.
    const rivals = authority ? [] : await core.call('hostKeys.conflicts', { text, hosts }, { signal });
    const added = await core.call('hostKeys.add', { text, hosts, authority }, { signal });
    await refreshHostKeys();
    onAdded();
    if (added.id) selectHostKey(added.id);
    if (added.count === 0) toast('That was known already. Nothing was added.');
    else if (rivals.length > 0) {
      const names = rivals.map(({ host }) => host).join(', ');
      toast(`Added ${formatCount(added.count, 'host key')}. The earlier key of ${names} is still trusted too.`, {
        tone: 'warning',
      });
    } else
      toast(
        `Added ${authority ? formatCount(added.count, 'authority', 'authorities') : formatCount(added.count, 'host key')}.`,
        { tone: 'success' },
      );
  }

  return (
    <TaskDialog
      {...words.dialog}
      size="medium"
      ready={current && keys !== undefined && (!needsHosts || hosts.trim() !== '')}
      progress="Saving…"
      run={add}
      onClose={onClose}
    >
      <TextField
        {...words.key}
        placeholder="ssh-ed25519 AAAA…"
        rows={4}
        mono
        error={error}
        value={text}
        onChange={setText}
        autoFocus
      />
      {keys && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a long list scrolls, and the keyboard must reach it
        <ul className={styles.pasted} aria-label="Keys found" tabIndex={0}>
          {[...keys.entries()].map(([place, { facts, hosts: named, marker }]) => (
            <li key={place}>
              {typeOf(facts)} {marker === 'revoked' ? 'revocation' : marker || authority ? 'authority' : 'key'}
              {named && ` for ${named.startsWith('|') ? 'a hashed name' : named}`}
              <code>{facts.fingerprint}</code>
            </li>
          ))}
        </ul>
      )}
      {needsHosts && <TextField label="Hosts" {...words.hosts} value={hosts} onChange={setHosts} />}
      {conflicts.map((conflict) => (
        <Conflict key={conflict.host} {...conflict} />
      ))}
    </TaskDialog>
  );
}
