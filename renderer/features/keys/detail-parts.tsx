import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import type { KeyFacts } from '../../../core/app/contract.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { copyText } from '../../platform/ui/feedback/toasts.ts';
import { Randomart } from '../../platform/ui/tool-screen.tsx';
import styles from './detail-parts.module.css';

/** "ED25519", "RSA 3072": the size is left out where there is no choice of it. */
export function typeOf({ label, bits }: KeyFacts): string {
  return bits === 0 || label.startsWith('ED25519') || label.endsWith('-SK') ? label : `${label} ${bits}`;
}

export function DetailHead(props: { title: string; subtitle: string; actions: ReactNode; children?: ReactNode }) {
  return (
    <div className={styles.section}>
      <div>
        <h3 className={styles.title}>{props.title}</h3>
        <p className={styles.muted}>{props.subtitle}</p>
      </div>
      <div className={styles.actions}>{props.actions}</div>
      {props.children}
    </div>
  );
}

export function DetailSection({ title, children }: { title?: string; children: ReactNode }) {
  return (
    <div className={styles.section}>
      {title && <h4 className={styles.heading}>{title}</h4>}
      {children}
    </div>
  );
}

/** A line with its content on the left and an action on the right. */
export function DetailLine({ action, children }: { action: ReactNode; children: ReactNode }) {
  return (
    <div className={styles.line}>
      <div>{children}</div>
      {action}
    </div>
  );
}

export function Muted({ children }: { children: ReactNode }) {
  return <span className={styles.muted}>{children}</span>;
}

export function Fingerprints({ facts }: { facts: KeyFacts }) {
  return (
    <DetailSection title="Fingerprints">
      <Fingerprint text={facts.fingerprint} what="the SHA-256 fingerprint" />
      <Fingerprint text={facts.md5} what="the MD5 fingerprint" />
      <Randomart art={facts.randomart} />
    </DetailSection>
  );
}

/** The hash's name stands above the digits, so that they fit on one line. */
function Fingerprint({ text, what }: { text: string; what: string }) {
  const digits = text.indexOf(':') + 1;
  return (
    <div className={styles.fingerprint}>
      <code className={styles.muted}>{text.slice(0, digits)}</code>
      <IconButton icon={Copy} label={`Copy ${what}`} onPress={() => copyText(text, what)} />
      <code>{text.slice(digits)}</code>
    </div>
  );
}
