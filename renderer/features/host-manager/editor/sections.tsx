/** The collapsible sections of the host editor. */
import { CHARSETS, withCharset } from '../../../platform/ui/forms/charsets.ts';
import { Disclosure } from '../../../platform/ui/forms/disclosure.tsx';
import { Select } from '../../../platform/ui/forms/select.tsx';
import { HostTunnels } from '../../tunnels/host-tunnels.tsx';
import { HostSecret } from '../../vault/host-secret.tsx';
import styles from './editor.module.css';
import { Field, LegacyChoice, Pair, PathField, Section, YesOrNo } from './fields.tsx';
import type { Form } from './use-form.ts';

interface Props {
  form: Form;
  /** Absent for a group. */
  host?: {
    /** Absent while the host is not a saved one. */
    hostId?: string;
    /** Also set for a quick connection or an alias, which can have a password in the vault before it is saved. */
    loginId?: string;
    /** Saves the form and leaves the editor open. Resolves to the host id, or to `undefined` if a field is invalid. */
    save(): Promise<string | undefined>;
  };
}

function Login({ form, host }: Props) {
  return (
    <Section form={form} title="User, key and agent" fields={['user', 'port', 'keyFile', 'agent']}>
      <Pair>
        <Field form={form} name="user" label="User" />
        <Field form={form} name="port" label="Port" inputMode="numeric" />
      </Pair>
      <PathField
        form={form}
        name="keyFile"
        kind="file"
        label="Key file"
        placeholder="The agent, then the usual keys in ~/.ssh"
      />
      <Field form={form} name="agent" label="Agent" placeholder="The usual one. Type a socket’s path, or none" />
      {host && <HostSecret hostId={host.loginId} />}
    </Section>
  );
}

function Route({ form }: Props) {
  return (
    <Section form={form} title="Jump hosts or proxy" fields={['jumpHosts', 'proxy']}>
      <Field
        form={form}
        name="jumpHosts"
        label="Jump hosts"
        placeholder="None"
        description="In the order of travel: bastion, me@inner:2222. A saved host’s name works, with - for a space."
      />
      <Field
        form={form}
        name="proxy"
        label="Proxy"
        placeholder="None"
        description="socks5://host:1080 or http://host:3128"
      />
    </Section>
  );
}

function Session({ form, host }: Props) {
  const { value, onChange } = form.field('charset');
  const charset = value || 'utf-8';
  return (
    <Section
      form={form}
      title={host ? 'Start folders, command, environment and charset' : 'Start folders, command and environment'}
      fields={['remoteFolder', 'localFolder', 'command', 'environment', 'charset']}
    >
      <Field form={form} name="remoteFolder" label="Remote folder" placeholder="The home folder" />
      <PathField form={form} name="localFolder" kind="folder" label="Local folder" placeholder="The home folder" />
      <Field
        form={form}
        name="command"
        label="Start command"
        mono
        placeholder="The login shell"
        description="It runs in place of the shell, such as: tmux new -A -s main"
      />
      <Field
        form={form}
        name="environment"
        label="Environment"
        mono
        rows={2}
        placeholder="NAME=value"
        description="One on each line. A server takes only those that its AcceptEnv names."
      />
      {host && (
        <Select
          label="Charset"
          options={withCharset(charset, CHARSETS)}
          value={charset}
          onChange={(id) => onChange(id === 'utf-8' ? '' : id)}
        />
      )}
    </Section>
  );
}

function Forwarding({ form, host }: Props) {
  return (
    <Section
      form={form}
      title={host ? 'Forwarding and tunnels' : 'Forwarding'}
      fields={['forwardAgent', 'confirmAgent', 'forwardX11', 'trustX11']}
    >
      <Pair>
        <YesOrNo form={form} name="forwardAgent" label="Forward the agent" />
        <YesOrNo form={form} name="confirmAgent" label="Ask before each use of it" />
        <YesOrNo form={form} name="forwardX11" label="Forward X11" />
        <YesOrNo form={form} name="trustX11" label="Give it full access to the display" />
      </Pair>
      {host && <HostTunnels hostId={host.hostId} save={host.save} />}
    </Section>
  );
}

function Origins({ form }: Props) {
  return (
    <Disclosure title="Where each value comes from">
      <table aria-label="Where each value comes from" className={styles.origins}>
        <tbody>
          {[...form.origins.entries()].map(([place, { setting, value, from }]) => (
            <tr key={place}>
              <th scope="row">{setting}</th>
              <td>
                <code>{value}</code>
              </td>
              <td>{from}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Disclosure>
  );
}

export function EditorSections(props: Props) {
  const { form, host } = props;
  return (
    <div className={styles.folds}>
      <Login {...props} />
      <Route {...props} />
      <Session {...props} />
      <Section form={form} title="Shells that survive a lost connection" fields={['keepSessions']}>
        <YesOrNo form={form} name="keepSessions" label="Keep shells running" />
      </Section>
      <Forwarding {...props} />
      <Section form={form} title="File transfers" fields={['cautious']}>
        <YesOrNo form={form} name="cautious" label="Cautious mode, for gateways and drop folders" />
      </Section>
      {host && (
        <>
          <Section form={form} title="Tags and notes" fields={['tags', 'notes']}>
            <Field form={form} name="tags" label="Tags" placeholder="With commas between them" />
            <Field form={form} name="notes" label="Notes" rows={3} description="They are stored as plain text." />
          </Section>
          <Section form={form} title="Legacy algorithms" fields={['allowLegacy']}>
            <LegacyChoice {...form.field('allowLegacy')} />
          </Section>
        </>
      )}
      <Section form={form} title="Other ssh_config options" fields={['options']}>
        <Field
          form={form}
          name="options"
          aria-label="More ssh_config lines"
          placeholder="Compression yes"
          mono
          rows={3}
        />
      </Section>
      <Origins {...props} />
    </div>
  );
}
