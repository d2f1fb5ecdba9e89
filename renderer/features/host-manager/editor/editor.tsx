import { Folder, PlugZap, Server } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import {
  escapeForDisplay,
  type HostForm,
  hostOfSite,
  parseDestination,
  type Subject,
  siteAs,
  userOfSite,
} from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { Button } from '../../../platform/ui/button.tsx';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { closeUnlessEdited } from '../../../platform/ui/dialogs/discard-changes.ts';
import { toast } from '../../../platform/ui/feedback/toasts.ts';
import { changeTab, workspaceTabs } from '../../../workbench/layout/tabs.ts';
import { retry, useConnections } from '../../connections/connections.ts';
import { useHost } from '../../hosts/hosts.ts';
import { TestSteps, useConnectionTest } from './connection-test.tsx';
import styles from './editor.module.css';
import { ColourChoice, Field, Pair } from './fields.tsx';
import { EditorSections } from './sections.tsx';
import { useForm } from './use-form.ts';

/** A key that is equal for forms with the same connection settings. */
function connectionOf({ name, group, colour, tags, notes, remoteFolder, localFolder, charset, ...rest }: HostForm) {
  return JSON.stringify(rest);
}

/** Once a quick connection has been saved, its tabs belong to the saved host. */
function moveTabs(fromHostId: string, hostId: string): void {
  // It is the same connection, so copy its state. Otherwise the tabs would show as disconnected until the core reports
  // it.
  useConnections.setState((connections) =>
    connections[fromHostId]?.state.status === 'connected' ? { [hostId]: connections[fromHostId] } : {},
  );
  const moved = (host: string | undefined) =>
    hostOfSite(host) === fromHostId ? siteAs(userOfSite(host), hostId) : host;
  for (const { id, panes } of workspaceTabs())
    changeTab(id, { panes: panes.map((pane) => ({ ...pane, host: moved(pane.host) })) });
}

/** Updates a host's open tabs after it has been saved. */
function updateTabs(hostId: string, savedId: string, rerouted: boolean): void {
  const status = useConnections.getState()[hostId]?.state.status;
  const isNewlySaved = savedId !== hostId;
  if (isNewlySaved && status === 'connected' && rerouted)
    toast('Saved. Tabs that are open keep the connection that they have.');
  else if (isNewlySaved) moveTabs(hostId, savedId);
  else if (status === 'failed' || status === 'waiting') retry(hostId);
}

function nameOf({ name, address }: HostForm): string {
  try {
    return name.trim() || parseDestination(address).destination.host;
  } catch {
    return '';
  }
}

export function Editor(props: { subject: Subject; form: HostForm; onClose(): void }) {
  const { form: initial, onClose } = props;
  const [subject, setSubject] = useState(props.subject);
  const form = useForm(subject, initial);
  const { test, start, stop } = useConnectionTest(subject, form);
  const saving = useRef(false);
  const savedValues = useRef(initial);
  const isHost = subject.kind === 'host';
  const hostId = isHost ? subject.hostId : undefined;
  const host = useHost(hostId ?? '');
  const original = useHost((isHost && subject.copyOf) || '');

  useEffect(() => {
    const wrong = form.error && document.querySelector<HTMLElement>('[role=dialog] [aria-invalid=true]');
    // Wait a frame, because the section with the field may still be opening.
    if (wrong) requestAnimationFrame(() => wrong.focus());
  }, [form.error]);

  async function save(): Promise<{ savedId?: string } | undefined> {
    if (saving.current) return undefined;
    saving.current = true;
    try {
      const savedId = await (isHost && subject.copyOf
        ? core.call('hosts.duplicate', { hostId: subject.copyOf, form: form.values })
        : core.call('hosts.save', { subject, form: form.values }));
      savedValues.current = form.values;
      if (hostId && savedId) updateTabs(hostId, savedId, connectionOf(form.values) !== connectionOf(initial));
      if (savedId) setSubject({ kind: 'host', hostId: savedId });
      return { savedId };
    } catch (error) {
      return void form.fail(error);
    } finally {
      saving.current = false;
    }
  }

  function allow(names: readonly string[]) {
    const allowLegacy = [...new Set([...form.values.allowLegacy, ...names])];
    form.field('allowLegacy').onChange(allowLegacy);
    start({ ...form.values, allowLegacy });
  }

  const testing = test && !test.outcome;
  const actions = (
    <>
      {isHost && (
        <Button icon={PlugZap} className={styles.testButton} onPress={() => (testing ? stop() : start())}>
          {testing ? 'Stop the test' : 'Test connection'}
        </Button>
      )}
      <Button onPress={onClose}>Cancel</Button>
      <Button variant="primary" type="submit">
        Save
      </Button>
    </>
  );
  const newTitle = original ? `Duplicate ${original.label}` : 'Add a host';
  const hostTitle = host ? `${host.kind === 'saved' ? 'Edit' : 'Save'} ${host.label}` : newTitle;
  const groupTitle = initial.name ? `Edit the group ${escapeForDisplay(initial.name)}` : 'Add a group';
  const edited = {
    hostId: host?.kind === 'saved' ? hostId : undefined,
    loginId: hostId,
    save: async () => (await save())?.savedId,
  };
  return (
    <Dialog
      title={isHost ? hostTitle : groupTitle}
      subtitle={!isHost && 'Its hosts take these values wherever they have none of their own.'}
      icon={isHost ? Server : Folder}
      size="medium"
      onClose={() => closeUnlessEdited(JSON.stringify(form.values) !== JSON.stringify(savedValues.current), onClose)}
      onSubmit={async () => (await save()) && onClose()}
      actions={actions}
      error={form.wrongField ? undefined : form.error?.message}
      pinned={test && <TestSteps test={test} name={nameOf(form.values)} onAllow={allow} onClose={stop} />}
    >
      {isHost && (
        <Field
          form={form}
          name="address"
          autoFocus={!hostId && !original}
          label="Address"
          placeholder="user@host:port"
          description="Or an alias from ~/.ssh/config, which this host then extends, or a pasted ssh command."
        />
      )}
      <Pair>
        <Field
          form={form}
          name="name"
          autoFocus={!isHost || Boolean(hostId ?? original)}
          onFocus={({ target }) => (target as HTMLInputElement).select()}
          label="Name"
          placeholder={isHost ? nameOf(form.values) : undefined}
        />
        <Field
          form={form}
          name="group"
          label={isHost ? 'Group' : 'Inside the group'}
          placeholder="None, or a path like Shop/Production"
        />
      </Pair>
      <ColourChoice {...form.field('colour')} />
      <EditorSections form={form} host={isHost ? edited : undefined} />
    </Dialog>
  );
}
