import { Download, FlaskConical, Laptop, type LucideIcon, Plus } from 'lucide-react';
import { type FormEvent, useId, useState } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import type { HostSummary } from '../../../core/app/contract.ts';
import icon from '../../icon.svg';
import { Button } from '../../platform/ui/button.tsx';
import { formatNumber, messageOf } from '../../platform/ui/format.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useSingleFlight } from '../../platform/ui/input/use-single-flight.ts';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { useHostStatus } from '../connections/connections.ts';
import { StateDot } from '../connections/state-dot.tsx';
import { connectTo } from '../host-manager/connect-to.ts';
import { hostMenu } from '../host-manager/host-menu.ts';
import { editHost } from '../host-manager/open-editor.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { openHostTab, openLocalTab } from '../hosts/open-tabs.ts';
import { importCommand } from '../import-export/import-export.tsx';
import { practiceCommand } from '../practice/index.ts';
import styles from './start.module.css';

/** Three rows. The sidebar and the palette have them all. */
const MAX_CARDS = 9;
/** Two rows. */
const MAX_RECENT_CARDS = 6;

function QuickConnect() {
  const [text, setText] = useState('');
  const [error, setError] = useState<string>();
  const runOnce = useSingleFlight();
  function submit(event: FormEvent) {
    event.preventDefault();
    runOnce(() => connectTo(text).catch((thrown) => setError(messageOf(thrown))));
  }
  return (
    <form onSubmit={submit} className={styles.quick}>
      <TextField
        autoFocus
        aria-label="Quick connect"
        placeholder="user@host:port"
        description="Or an alias, an ssh:// or sftp:// address, or a pasted ssh command."
        error={error}
        value={text}
        onChange={(value) => {
          setText(value);
          setError(undefined);
        }}
      />
      <Button variant="primary" type="submit">
        Connect
      </Button>
    </form>
  );
}

/** A button for one of the other ways to get started. */
function StartAction({
  icon: Icon,
  title,
  about,
  run,
}: {
  icon: LucideIcon;
  title: string;
  about: string;
  run(): unknown;
}) {
  const aboutId = useId();
  const runOnce = useSingleFlight();
  return (
    <AriaButton aria-label={title} aria-describedby={aboutId} className={styles.way} onPress={() => runOnce(run)}>
      <Icon size={16} />
      <strong>{title}</strong>
      <small id={aboutId}>{about}</small>
    </AriaButton>
  );
}

function Card({ host }: { host: HostSummary }) {
  return (
    <AriaButton
      className={styles.card}
      onPress={() => openHostTab(host.id)}
      onContextMenu={(event) => showContextMenu(event, host.label, hostMenu(host))}
    >
      <StateDot status={useHostStatus(host)} />
      <strong>{host.label}</strong>
      <small>{host.address}</small>
    </AriaButton>
  );
}

function Cards({ title, hosts }: { title: string; hosts: readonly HostSummary[] }) {
  if (hosts.length === 0) return null;
  return (
    <section aria-label={title} className={styles.hosts}>
      <h3>
        {title}
        {hosts.length > MAX_CARDS && <span> · {formatNumber(hosts.length - MAX_CARDS)} more in the sidebar</span>}
      </h3>
      {hosts.slice(0, MAX_CARDS).map((host) => (
        <Card key={host.id} host={host} />
      ))}
    </section>
  );
}

export function StartScreen() {
  const { hosts: all, recent } = useHosts();
  const latest = recent.slice(0, MAX_RECENT_CARDS);
  const hosts = all.filter(({ id }) => !latest.some((host) => host.id === id));
  const saved = hosts
    .filter(({ kind }) => kind === 'saved')
    .sort((a, b) => Number(!a.favourite) - Number(!b.favourite));
  return (
    <div data-start className={styles.screen}>
      <div className={styles.column}>
        <div className={styles.heading}>
          <img src={icon} alt="" width={44} height={44} />
          <div>
            <h2>Connect to a server</h2>
            <p>Hawser uses the config, keys, agent and known hosts that ssh already has.</p>
          </div>
        </div>
        <QuickConnect />
        <div className={styles.others}>
          <StartAction
            icon={Plus}
            title="Save a new host"
            about="With a name, a group and a key"
            run={() => editHost()}
          />
          <StartAction
            icon={Download}
            title="Import from another client"
            about="WinSCP, FileZilla, PuTTY and others"
            run={importCommand.run}
          />
          <StartAction
            icon={FlaskConical}
            title={practiceCommand.title}
            about="A practice host, with no server needed"
            run={practiceCommand.run}
          />
          <StartAction
            icon={Laptop}
            title="Local shell"
            about="A terminal on this computer"
            run={() => openLocalTab()}
          />
        </div>
        <Cards title="Recent" hosts={latest} />
        <Cards title="Saved" hosts={saved} />
        <Cards title="From ~/.ssh/config" hosts={hosts.filter(({ kind }) => kind === 'config')} />
      </div>
    </div>
  );
}
