import { CircleStop, Copy, FolderOpen } from 'lucide-react';
import type { Share, ShareVisitor } from '../../../core/app/contract.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatClock, formatCount } from '../../platform/ui/format.ts';
import { Fact, Facts } from '../../platform/ui/tool-screen.tsx';
import styles from './share.module.css';
import { stopSharing } from './shares.ts';

function Copyable({ name, what, text }: { name: string; what: string; text: string }) {
  return (
    <Fact name={name}>
      <span className={styles.copyable}>
        <code>{text}</code>
        <IconButton icon={Copy} label={`Copy ${what}`} onPress={() => copyText(text, what)} />
      </span>
    </Fact>
  );
}

function Visitor({ visitor: { user, address, key, software, since } }: { visitor: ShareVisitor }) {
  return (
    <li>
      <strong>
        {user} from {address}
      </strong>
      <span>{[`since ${formatClock(since)}`, key ? `key ${key}` : 'password', software].join(' · ')}</span>
    </li>
  );
}

export function ShareCard({ share }: { share: Share }) {
  const { folder, readOnly, host, port, password, keyCount, visitors, refusedLogins } = share;
  const terms = [
    readOnly ? 'Read-only' : 'Writable',
    `${host} port ${port}`,
    ...(password ? [] : [formatCount(keyCount, 'key')]),
  ];
  return (
    <section aria-label={`Shared folder ${folder}`} className={styles.card}>
      <header>
        <FolderOpen size={18} />
        <div>
          <h3>{folder}</h3>
          <p>{terms.join(' · ')}</p>
        </div>
        <Button icon={CircleStop} onPress={() => stopSharing(share).catch(toastError)}>
          Stop sharing
        </Button>
      </header>
      {share.warnings.map((warning) => (
        <Note key={warning} tone="warning">
          {warning}
        </Note>
      ))}
      <Facts>
        <Copyable name="Connect with" what="the command" text={share.command} />
        {password && <Copyable name="Password" what="the password" text={password} />}
        <Copyable name="Host key" what="the fingerprint" text={share.fingerprint} />
      </Facts>
      <footer>
        <p role="status">
          {visitors.length === 0 ? 'Nobody is connected' : `${visitors.length} connected`}
          {refusedLogins > 0 && ` · ${formatCount(refusedLogins, 'attempt')} refused`}
        </p>
        {visitors.length > 0 && (
          <ul aria-label="Connected">
            {visitors.map((visitor) => (
              <Visitor key={visitor.id} visitor={visitor} />
            ))}
          </ul>
        )}
      </footer>
    </section>
  );
}
