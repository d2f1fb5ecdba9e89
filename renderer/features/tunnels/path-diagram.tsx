import { Box, Globe, Laptop, Lock, type LucideIcon, Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Forward, listensOnServer } from '../../../core/app/contract.ts';
import styles from './editor.module.css';
import { hasTarget } from './form.ts';

interface Props {
  kind: Forward['kind'];
  /** The fields of each stop: of the side that listens, of the host, and of the target. */
  listener: ReactNode;
  host: ReactNode;
  target: ReactNode;
}

function Stop(props: { icon: LucideIcon; title: string; part: string; children?: ReactNode }) {
  const { icon: Icon, title, part, children } = props;
  return (
    <li className={styles.stop}>
      <div className={styles.stopHead}>
        <Icon size={18} />
        <strong>{title}</strong>
        <span>{part}</span>
      </div>
      {children}
    </li>
  );
}

function Leg({ encrypted }: { encrypted?: boolean }) {
  return (
    <li aria-hidden="true" data-encrypted={encrypted} className={styles.leg}>
      {encrypted && <Lock size={12} />}
    </li>
  );
}

/** The way that a connection takes, always from left to right, with each stop's fields in it. */
export function PathDrawing({ kind, listener, host, target }: Props) {
  const remote = listensOnServer({ kind });
  const near = remote ? 'this computer' : 'the host';
  const computer = (
    <Stop icon={Laptop} title="This computer" part={remote ? 'connects onward' : 'listens'}>
      {remote ? <p className={styles.remark}>Hawser must be running here.</p> : listener}
    </Stop>
  );
  const server = (
    <Stop icon={Server} title="The host" part={remote ? 'listens' : 'connects onward'}>
      {host}
      {remote && listener}
    </Stop>
  );
  return (
    <ol aria-label="The path of a connection" className={styles.path}>
      {remote ? server : computer}
      <Leg encrypted />
      {remote ? computer : server}
      <Leg />
      <Stop
        icon={hasTarget(kind) ? Box : Globe}
        title={hasTarget(kind) ? 'The target' : 'Any target'}
        part={`from ${near}`}
      >
        {hasTarget(kind) ? target : <p className={styles.remark}>Each program names its own, by SOCKS 4, 4a or 5.</p>}
      </Stop>
    </ol>
  );
}
