/** Components shared by the Tunnels screen and the host editor. */
import { ArrowRight, TriangleAlert } from 'lucide-react';
import * as Aria from 'react-aria-components';
import { describeEnd, exposureWarning, listensOnServer, type TunnelView } from '../../../core/app/contract.ts';
import { listenEndOf, titleOf, unconfirmedAddress } from './labels.ts';
import styles from './tunnels.module.css';
import { isOn, switchTunnel, useTunnelHost } from './tunnels.ts';

export function TunnelSwitch({ tunnel }: { tunnel: TunnelView }) {
  return (
    <Aria.SwitchField
      aria-label={titleOf(tunnel)}
      isSelected={isOn(tunnel)}
      onChange={(on) => switchTunnel(tunnel, on)}
    >
      <Aria.SwitchButton className={styles.switch} />
    </Aria.SwitchField>
  );
}

/** The tunnel's endpoints on one line, in the order that a connection passes them. */
export function Route({ tunnel }: { tunnel: TunnelView }) {
  const { forward } = tunnel;
  const host = useTunnelHost(tunnel);
  const listen = listenEndOf(tunnel);
  const remote = listensOnServer(forward);
  const warning = exposureWarning({ ...forward, listen }, host);
  const unconfirmed = listen.type === 'tcp' && unconfirmedAddress(tunnel) !== undefined;
  const arrow = <ArrowRight size={12} role="img" aria-hidden={false} aria-label="to" />;
  return (
    <p className={styles.route}>
      {warning && (
        <span role="img" aria-label={warning} title={warning} className={styles.exposed}>
          <TriangleAlert size={13} />
        </span>
      )}
      <code>{unconfirmed ? `port ${listen.port || 'any'}` : describeEnd(listen).replace(/:0$/, ':any')}</code>
      {remote && <span>on {host}</span>}
      {arrow}
      <span>{remote ? 'this computer' : host}</span>
      {arrow}
      {'target' in forward ? <code>{describeEnd(forward.target)}</code> : <span>anywhere</span>}
    </p>
  );
}
