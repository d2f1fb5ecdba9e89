import { Cable } from 'lucide-react';
import { useEffect, useState } from 'react';
import { exposureWarning, type Forward, type TunnelDraft } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { closeUnlessEdited } from '../../platform/ui/dialogs/discard-changes.ts';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { formatCount, messageOf } from '../../platform/ui/format.ts';
import { Segmented, TextField } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { CommandField, type Parsed, useTypedCommand } from './command-field.tsx';
import styles from './editor.module.css';
import { type FormErrors, type ForwardForm, formOf, isPath, readForm } from './form.ts';
import { HostChoice } from './host-choice.tsx';
import { KINDS } from './labels.ts';
import { PathDiagram } from './path-diagram.tsx';
import { closeTunnelDialog, type Editing, useTunnels } from './tunnels.ts';

const STARTS = [
  { id: 'manual', label: 'When I switch it on' },
  { id: 'host', label: 'While its host is open' },
  { id: 'app', label: 'With the app' },
] as const;

const INVALID_COMMAND = 'Nothing was saved. Correct the ssh command, or clear it to use the fields above.';

interface FieldsProps {
  form: ForwardForm;
  errors: FormErrors;
  change(change: Partial<ForwardForm>): void;
}

function ListenerFields({ form, errors, change }: FieldsProps) {
  return (
    <>
      <TextField
        label="Port or socket"
        mono
        placeholder="0 picks a port"
        value={form.listen}
        error={errors.listen}
        onChange={(listen) => change({ listen })}
      />
      {!isPath(form.listen) && (
        <TextField
          label="Listen on"
          mono
          placeholder="localhost; * for all"
          value={form.bind}
          error={errors.bind}
          onChange={(bind) => change({ bind })}
        />
      )}
    </>
  );
}

function ExposureWarnings({ forwards, host }: { forwards: readonly Forward[]; host: string }) {
  return forwards.map((forward) => {
    const warning = exposureWarning(forward, host);
    return (
      warning && (
        <Note key={JSON.stringify(forward)} tone="warning">
          {warning}
        </Note>
      )
    );
  });
}

/** The initially selected host. If there is only one host, it is preselected. */
function firstHost({ id, hostId, hostLabel }: Editing): { id: string; label?: string } | undefined {
  const label = useTunnels.getState().tunnels.find((tunnel) => tunnel.id === id || tunnel.hostId === hostId)?.typedHost;
  const { hosts } = useHosts.getState();
  return hostId === undefined ? (hosts.length === 1 ? hosts[0] : undefined) : { id: hostId, label: hostLabel ?? label };
}

export function TunnelEditor({ tunnel }: { tunnel: Editing }) {
  const [name, setName] = useState(tunnel.name ?? '');
  const [start, setStart] = useState(tunnel.start ?? 'manual');
  const [host, setHost] = useState(() => firstHost(tunnel));
  const [form, setForm] = useState(() => formOf(tunnel.forward));
  const [others, setOthers] = useState(tunnel.others ?? []);
  const [attempt, setAttempt] = useState<{ busy?: boolean; error?: string; invalidCommand?: boolean }>();
  /** Save was pressed while a command was still being read. */
  const [queuedSave, setQueuedSave] = useState<{ on: boolean }>();
  const command = useTypedCommand(host?.id, takeParsed);
  const commandStatus = command.typed?.status;
  const values = JSON.stringify([name, start, host?.id, form]);
  const [initialValues] = useState(values);
  const hostLabel = useHosts(({ byId }) => byId.get(host?.id ?? '')?.label) ?? host?.label ?? 'the host';
  const { forward, errors } = readForm(form);
  const forwards = forward ? [forward, ...others] : [];
  const isNew = tunnel.id === undefined;
  const showsErrors = attempt !== undefined && !attempt.invalidCommand;
  const fields: FieldsProps = {
    form,
    errors: showsErrors ? errors : {},
    change(change) {
      command.discard();
      setForm({ ...form, ...change });
    },
  };

  function takeParsed({ hostId, label, forwards: [first, ...rest] }: Parsed) {
    setHost({ id: hostId, label });
    setForm(formOf(first));
    setOthers(rest);
  }

  function chooseHost(id: string) {
    command.discard();
    setHost({ id });
  }

  useEffect(() => {
    if (!queuedSave || commandStatus === 'reading') return;
    setQueuedSave(undefined);
    void save(queuedSave.on);
  });

  async function save(on: boolean) {
    if (attempt?.busy) return;
    if (commandStatus === 'reading') return setQueuedSave({ on });
    if (commandStatus === 'invalid') return setAttempt({ invalidCommand: true });
    if (!host || !forward) return setAttempt({});
    setAttempt({ busy: true });
    let saved = 0;
    try {
      const shared = { hostId: host.id, start };
      await core.call('tunnels.save', { tunnel: { ...shared, id: tunnel.id, name, forward }, on });
      saved++;
      for (const other of others) {
        await core.call('tunnels.save', { tunnel: { ...shared, name: '', forward: other }, on });
        saved++;
      }
      closeTunnelDialog();
    } catch (error) {
      if (saved === 0) return setAttempt({ error: messageOf(error) });
      // Remove the saved tunnels from the form, so that a retry does not save them twice.
      if (isNew) {
        setName('');
        setForm(formOf(forwards[saved]));
      }
      setOthers(forwards.slice(isNew ? saved + 1 : saved));
      setAttempt({ error: `Saved ${saved} of ${forwards.length} tunnels, but not the next. ${messageOf(error)}` });
    }
  }

  const actions = (
    <>
      <Button onPress={closeTunnelDialog}>Cancel</Button>
      {isNew && <Button onPress={() => save(false)}>Save</Button>}
      <Button type="submit" variant="primary">
        {isNew ? 'Save and start' : 'Save'}
      </Button>
    </>
  );
  return (
    <Dialog
      title={isNew ? 'New tunnel' : 'Edit tunnel'}
      icon={Cable}
      size="wide"
      actions={actions}
      error={attempt?.invalidCommand && commandStatus === 'invalid' ? INVALID_COMMAND : attempt?.error}
      onSubmit={() => save(isNew)}
      onClose={() => closeUnlessEdited(values !== initialValues || commandStatus === 'invalid', closeTunnelDialog)}
    >
      <div className={styles.naming}>
        <TextField label="Name" placeholder="Optional" value={name} onChange={setName} autoFocus />
        <Select<TunnelDraft['start']> label="Start" options={STARTS} value={start} onChange={setStart} />
      </div>
      <div className={styles.kind}>
        <Segmented label="Kind" options={KINDS} value={form.kind} onChange={(kind) => fields.change({ kind })} />
        <p className={styles.remark}>{KINDS.find(({ id }) => id === form.kind)?.about}</p>
      </div>
      <PathDiagram
        kind={form.kind}
        listener={<ListenerFields {...fields} />}
        host={
          <>
            <HostChoice value={host} onChange={chooseHost} />
            {showsErrors && !host && (
              <p role="alert" className={styles.missing}>
                Choose a host, or paste a command.
              </p>
            )}
          </>
        }
        target={
          <TextField
            label="Address or socket"
            mono
            placeholder="localhost:5432"
            value={form.target}
            error={fields.errors.target}
            onChange={(target) => fields.change({ target })}
          />
        }
      />
      <ExposureWarnings forwards={forwards} host={hostLabel} />
      {others.length > 0 && (
        <Note
          actions={
            <Button variant="link" onPress={() => setOthers([])}>
              Leave out
            </Button>
          }
        >
          The command has {formatCount(others.length, 'more forward')}. {others.length === 1 ? 'It' : 'Each'} is saved
          as a tunnel of its own.
        </Note>
      )}
      <CommandField hostId={host?.id} forwards={forwards} command={command} />
    </Dialog>
  );
}
