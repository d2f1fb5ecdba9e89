import { ArrowRightLeft, Copy, Ellipsis, FolderOpen, LockKeyhole, Upload } from 'lucide-react';
import { useState } from 'react';
import { type CertificateFacts, FORMAT_NAMES, type ListedAgent, type ListedKey } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatDuration } from '../../platform/ui/format.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { Fact, Facts } from '../../platform/ui/tool-screen.tsx';
import { AgentDialog } from './agent-dialog.tsx';
import { ConvertDialog } from './convert-dialogs.tsx';
import { DetailHead, DetailLine, DetailSection, Fingerprints, Muted, typeOf } from './detail-parts.tsx';
import { InstallDialog } from './install-dialog.tsx';
import { StatusText } from './key-browser.tsx';
import { makePrivate, removeFromAgent, validityOf } from './keys.ts';
import { PassphraseDialog } from './passphrase-dialog.tsx';

interface Props {
  listed: ListedKey;
  agents: ListedAgent[];
}

export function KeyDetails({ listed, agents }: Props) {
  const { name, comment, file, facts, certificates } = listed;
  const [dialog, setDialog] = useState<'install' | 'passphrase' | 'convert' | 'agent'>();
  const onClose = () => setDialog(undefined);
  const more = [
    file?.usable && {
      label: file.encrypted ? 'Change passphrase…' : 'Set a passphrase…',
      icon: LockKeyhole,
      run: () => setDialog('passphrase'),
    },
    file?.usable && { label: 'Convert…', icon: ArrowRightLeft, run: () => setDialog('convert') },
    hasDesktop &&
      file && {
        label: 'Show in folder',
        icon: FolderOpen,
        run: () => core.call('desktop.reveal', { path: file.path }).catch(toastError),
      },
  ];
  const actions = (
    <>
      <Button icon={Upload} onPress={() => setDialog('install')}>
        Install on host…
      </Button>
      {facts && (
        <Button icon={Copy} onPress={() => copyText(facts.line, 'the public key')}>
          Copy public key
        </Button>
      )}
      {more.some(Boolean) && (
        <Menu entries={more} placement="bottom end">
          <IconButton icon={Ellipsis} label="More actions" />
        </Menu>
      )}
    </>
  );
  return (
    <>
      <DetailHead title={name} subtitle={file?.shownPath ?? 'Only in the agent'} actions={actions}>
        {file?.exposed && (
          <Note
            tone="warning"
            actions={<Button onPress={() => makePrivate(listed).catch(toastError)}>Make private</Button>}
          >
            Other users can read this file, so ssh refuses it.
          </Note>
        )}
      </DetailHead>
      <DetailSection>
        <Facts>
          <Fact name="Type">{facts ? typeOf(facts) : 'Hidden by the passphrase'}</Fact>
          {comment && file && <Fact name="Comment">{comment}</Fact>}
          {file && <Fact name="Format">{file.format ? FORMAT_NAMES[file.format] : 'Public key only'}</Fact>}
          {file?.format && <Fact name="Passphrase">{file.encrypted ? 'Set' : 'None'}</Fact>}
        </Facts>
      </DetailSection>
      <AgentSection listed={listed} agents={agents} onAdd={() => setDialog('agent')} />
      {certificates.map((certificate) => (
        <Certificate key={JSON.stringify(certificate)} {...certificate} />
      ))}
      {facts && <Fingerprints facts={facts} />}
      {dialog === 'install' && <InstallDialog listed={listed} onClose={onClose} />}
      {dialog === 'passphrase' && file && <PassphraseDialog name={name} file={file} onClose={onClose} />}
      {dialog === 'convert' && file && <ConvertDialog listed={listed} file={file} onClose={onClose} />}
      {dialog === 'agent' && file && <AgentDialog name={name} file={file} agents={agents} onClose={onClose} />}
    </>
  );
}

function AgentSection({ listed, agents, onAdd }: Props & { onAdd(): void }) {
  const { file, heldBy } = listed;
  const holders = agents.flatMap((agent) =>
    heldBy.filter((held) => held.agent === agent.id).map((held) => ({ ...held, agent })),
  );
  return (
    <DetailSection title="Agent">
      {holders.map(({ agent, expiresAt }) => (
        <DetailLine
          key={agent.id}
          action={<Button onPress={() => removeFromAgent(listed, agent).catch(toastError)}>Remove from agent</Button>}
        >
          {agent.name} {expiresAt && <Muted>for {formatDuration(expiresAt - Date.now())}</Muted>}
        </DetailLine>
      ))}
      {holders.length === 0 && (
        <DetailLine action={file?.usable && <Button onPress={onAdd}>Add to agent…</Button>}>
          {file?.format && !file.usable
            ? 'This kind of key works only through an agent. Add it with ssh-add.'
            : 'Not in an agent'}
        </DetailLine>
      )}
    </DetailSection>
  );
}

function Certificate(certificate: CertificateFacts) {
  const { id, principals, authority, validUntil } = certificate;
  const until = validUntil && new Date(validUntil).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' });
  return (
    <DetailSection title="Certificate">
      <Facts>
        <Fact name="Validity">
          <StatusText {...validityOf(certificate)} /> {until && <Muted>({until})</Muted>}
        </Fact>
        <Fact name="Identity">{id}</Fact>
        <Fact name="Valid for">{principals.join(', ') || 'No name is given'}</Fact>
        <Fact name="Signed by">
          <code>{authority}</code>
        </Fact>
      </Facts>
    </DetailSection>
  );
}
