import { Copy, Laptop, Server, X } from 'lucide-react';
import { useEffect, useLayoutEffect, useRef, useState } from 'react';
import {
  type ConnectionDetails,
  escapeForDisplay,
  escapeLinesForDisplay,
  type HopDetails,
  type HostSummary,
  type LogLine,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { copyText, toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatClock } from '../../platform/ui/format.ts';
import { Disclosure } from '../../platform/ui/forms/disclosure.tsx';
import { Fact, Facts } from '../../platform/ui/tool-screen.tsx';
import { useHost, useHostLabel } from '../hosts/hosts.ts';
import { addressOf } from '../questions/questions.ts';
import { showDetails, statusOf, useConnectionState } from './connections.ts';
import styles from './details.module.css';
import { StateDot } from './state-dot.tsx';
import { describeSecurity, formatLatency, TRUST } from './trust.ts';

function AllowedLegacy({ host }: { host: HostSummary }) {
  if (host.allowLegacy.length === 0) return null;
  async function revoke() {
    await core.call('hosts.revokeLegacy', { hostId: host.id });
    toast(`${host.label} will be offered no legacy algorithm. Tabs that are open keep their connection.`);
  }
  const action = (
    <Button variant="link" onPress={() => revoke().catch(toastError)}>
      Stop allowing
    </Button>
  );
  return (
    <Note tone="warning" actions={action}>
      Legacy algorithms allowed for this host: <code>{host.allowLegacy.join(', ')}</code>
    </Note>
  );
}

function HopFacts({ hop }: { hop: HopDetails }) {
  const algorithm = (name: string, remark?: string | false) => (
    <>
      <code>{name}</code> {hop.legacy.includes(name) && <span className={styles.warning}>legacy</span>}
      {remark && <span className={styles.muted}>{remark}</span>}
    </>
  );
  return (
    <Facts>
      {hop.through && <Fact name="Through">{escapeForDisplay(hop.through)}</Fact>}
      <Fact name="Server">{escapeForDisplay(hop.serverVersion.replace(/^SSH-[\d.]+-/, ''))}</Fact>
      <Fact name="Login">{escapeForDisplay(hop.login.join(', then ')) || 'Nothing was asked'}</Fact>
      <Fact name="Trust">{TRUST[hop.trust]}</Fact>
      <Fact name="Host key">
        {algorithm(hop.hostKeyAlgorithm)}
        <code className={styles.fingerprint}>{hop.hostKey.fingerprint}</code>
      </Fact>
      <Fact name="Key exchange">
        {algorithm(hop.kex, [hop.postQuantum && 'post-quantum', hop.strictKex && 'strict'].filter(Boolean).join(', '))}
      </Fact>
      <Fact name="Cipher">{algorithm(hop.cipher)}</Fact>
      <Fact name="Integrity">{hop.mac ? algorithm(hop.mac) : 'Part of the cipher'}</Fact>
      <Fact name="Compression">{hop.compression === 'none' ? 'Off' : algorithm(hop.compression)}</Fact>
    </Facts>
  );
}

/** `label` is given only for the final host. A jump host's details are collapsed. */
function Hop({ hop, label }: { hop: HopDetails; label?: string }) {
  const name = label ?? escapeForDisplay(hop.name);
  const facts = <HopFacts hop={hop} />;
  return (
    <li aria-label={name}>
      <Server size={15} />
      <p>
        <strong>{name}</strong> <span className={styles.muted}>{addressOf(hop)}</span>
      </p>
      {label ? facts : <Disclosure title={describeSecurity([hop]).text}>{facts}</Disclosure>}
    </li>
  );
}

function Log({ lines }: { lines: readonly LogLine[] }) {
  const element = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current && lines.length > 0) element.current?.scrollTo({ top: element.current.scrollHeight });
  }, [lines]);
  const manyHops = lines.some(({ hop }) => hop !== lines[0]?.hop);
  const asText = () => lines.map(({ time, hop, text }) => `${formatClock(time)} ${hop}: ${text}\n`).join('');
  return (
    <div className={styles.logSection}>
      <div className={styles.bar}>
        <h3>Log</h3>
        <IconButton
          icon={Copy}
          label="Copy the log"
          isDisabled={lines.length === 0}
          onPress={() => copyText(asText(), 'the log')}
        />
      </div>
      <div
        ref={element}
        role="log"
        aria-label="Connection log"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
        tabIndex={0}
        className={styles.log}
        onScroll={({ currentTarget: log }) => {
          following.current = log.scrollHeight - log.scrollTop - log.clientHeight < 8;
        }}
      >
        {lines.length === 0 && <span className={styles.muted}>Each step of a login is written here.</span>}
        {[...lines.entries()].map(([place, { time, hop, level, text }]) => (
          <p key={place} className={styles[level]}>
            <time>{formatClock(time)}</time>
            <span>
              {manyHops && <span className={styles.muted}>{escapeForDisplay(hop)}: </span>}
              {text}
            </span>
          </p>
        ))}
      </div>
    </div>
  );
}

function Config({ details: { ignored, notes } }: { details: ConnectionDetails }) {
  if (ignored.length + notes.length === 0) return null;
  return (
    <section aria-label="Not used from ssh_config" className={styles.config}>
      <h3>Not used from ssh_config</h3>
      {ignored.map(({ keyword, place }) => (
        <p key={keyword + place}>
          <code>{escapeForDisplay(keyword)}</code> <span className={styles.muted}>{escapeForDisplay(place)}</span>
        </p>
      ))}
      {notes.map((note) => (
        <p key={note}>{escapeForDisplay(note)}</p>
      ))}
    </section>
  );
}

export function DetailsPanel({ hostId }: { hostId: string }) {
  const host = useHost(hostId);
  const label = useHostLabel(hostId);
  const state = useConnectionState(hostId);
  const [details, setDetails] = useState<ConnectionDetails>({ ignored: [], notes: [], log: [] });
  useEffect(() => {
    const controller = new AbortController();
    core.call('connections.details', { hostId }, { signal: controller.signal, onItem: setDetails }).catch(toastError);
    return () => controller.abort();
  }, [hostId]);
  const route = useRef<HTMLElement>(null);
  // Focus the route and not the close button, whose tooltip would consume the first Escape.
  useEffect(() => route.current?.focus(), []);
  const close = () => showDetails(undefined);
  return (
    <section
      data-area
      aria-label="Connection details"
      className={styles.panel}
      onKeyDown={(event) => event.key === 'Escape' && close()}
    >
      <div className={styles.bar}>
        <h2>Connection details</h2>
        <IconButton icon={X} label="Close details" onPress={close} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section ref={route} aria-label="Route" tabIndex={0} className={styles.facts}>
        <p className={styles.summary}>
          <StateDot status={statusOf(state)} />
          <strong>{label}</strong>
          <span className={styles.muted}>
            {statusOf(state)}
            {state.status === 'connected' &&
              state.latency !== undefined &&
              ` · ${formatLatency(state.latency)} round trip`}
          </span>
        </p>
        {'cause' in state && <Note tone="warning">{escapeLinesForDisplay(state.cause.message)}</Note>}
        {host && <AllowedLegacy host={host} />}
        {state.status === 'connected' && (
          <ol className={styles.route}>
            <li>
              <Laptop size={15} />
              <p>This computer</p>
            </li>
            {[...state.hops.entries()].map(([place, hop]) => (
              <Hop key={place} hop={hop} label={hop === state.hops.at(-1) ? label : undefined} />
            ))}
          </ol>
        )}
        <Config details={details} />
      </section>
      <Log lines={details.log} />
    </section>
  );
}
