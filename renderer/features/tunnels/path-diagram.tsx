import { Box, Globe, Laptop, Lock, type LucideIcon, Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Forward, listensOnServer } from '../../../core/app/contract.ts';
import styles from './editor.module.css';
import { hasTarget } from './form.ts';

interface Props {
  kind: Forward['kind'];
  /** The fields for each node: the listener, the host and the target. */
  listener: ReactNode;
  host: ReactNode;
  target: ReactNode;
}

function PathNode(props: { icon: LucideIcon; title: string; part: string; children?: ReactNode }) {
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

function PathEdge({ encrypted }: { encrypted?: boolean }) {
  return (
    <li aria-hidden="true" data-encrypted={encrypted} className={styles.leg}>
      {encrypted && <Lock size={12} />}
    </li>
  );
}

/** A diagram of a connection's path, from left to right, with each node's fields inside it. */
export function PathDiagram({ kind, listener, host, target }: Props) {
  const remote = listensOnServer({ kind });
  const near = remote ? 'this computer' : 'the host';
  const computer = (
    <PathNode icon={Laptop} title="This computer" part={remote ? 'connects onward' : 'listens'}>
      {remote ? <p className={styles.remark}>Hawser must be running here.</p> : listener}
    </PathNode>
  );
  const server = (
    <PathNode icon={Server} title="The host" part={remote ? 'listens' : 'connects onward'}>
      {host}
      {remote && listener}
    </PathNode>
  );
  return (
    <ol aria-label="The path of a connection" className={styles.path}>
      {remote ? server : computer}
      <PathEdge encrypted />
      {remote ? computer : server}
      <PathEdge />
      <PathNode
        icon={hasTarget(kind) ? Box : Globe}
        title={hasTarget(kind) ? 'The target' : 'Any target'}
        part={`from ${near}`}
      >
        {hasTarget(kind) ? target : <p className={styles.remark}>Each program names its own, by SOCKS 4, 4a or 5.</p>}
      </PathNode>
    </ol>
  );
}
