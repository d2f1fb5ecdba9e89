import { useEffect, useState } from 'react';
import { escapeForDisplay, formatDuration } from '../../../core/app/contract.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import styles from './terminal.module.css';
import { useTerminals } from './terminals.ts';

const MINUTE_MS = 60_000;
/** The title that many shells set, `user@host: folder`, which says nothing that the header does not. */
const PROMPT_TITLE = /^\S+@\S+:/;

/** A program's name, and from its first minute on, how long it has run. */
function Program({ name, since }: { name: string; since: number }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), MINUTE_MS / 12);
    return () => clearInterval(timer);
  }, []);
  const minutes = Math.floor((now - since) / MINUTE_MS);
  return minutes > 0 ? `${name}, ${formatDuration(minutes * MINUTE_MS)}` : name;
}

/** The terminal's part of its pane's header: the shell's folder, and what is running there. */
export function TerminalDetail({ pane }: PaneProps) {
  const { folder, program, title } = useTerminals((terminals) => terminals[pane.id]) ?? {};
  const path = folder && escapeForDisplay(folder.text);
  const activity = program ? <Program {...program} /> : path && PROMPT_TITLE.test(title ?? '') ? undefined : title;
  return (
    <span className={styles.detail} title={[path, title].filter(Boolean).join('\n')}>
      {path && (
        <span className={styles.folder}>
          <bdi>{path}</bdi>
        </span>
      )}
      {activity && (
        <span className={styles.activity}>
          {path && ' · '}
          {activity}
        </span>
      )}
    </span>
  );
}
