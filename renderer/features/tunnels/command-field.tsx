import { Copy } from 'lucide-react';
import { useCallback, useRef, useState } from 'react';
import { type Destination, type Forward, listensOnServer, sshCommandFor } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { copyText } from '../../platform/ui/feedback/toasts.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useAsync } from '../../platform/ui/use-async.ts';
import styles from './editor.module.css';

export interface Parsed {
  hostId: string;
  label: string;
  forwards: Forward[];
}

interface Props {
  hostId: string | undefined;
  forwards: readonly Forward[];
  command: TypedCommand;
}

type Typed = { text: string } & ({ status: 'reading' } | { status: 'read' } | { status: 'invalid'; error: string });

interface TypedCommand {
  /** Undefined while the field shows the command that matches the other fields. */
  typed: Typed | undefined;
  read(text: string): void;
  discard(): void;
}

/** The state of the command field. The editor owns it, because it must not save until the command has been parsed. */
export function useTypedCommand(hostId: string | undefined, onParsed: (parsed: Parsed) => void): TypedCommand {
  const [typed, setTyped] = useState<Typed>();
  const reading = useRef<AbortController>(undefined);

  function read(text: string) {
    reading.current?.abort();
    if (text.trim() === '') return setTyped({ text, status: 'read' });
    setTyped({ text, status: 'reading' });
    reading.current = new AbortController();
    const { signal } = reading.current;
    core.call('tunnels.parse', { text, chosen: hostId }, { signal }).then(
      (parsed) => {
        if (signal.aborted) return;
        onParsed(parsed);
        setTyped({ text, status: 'read' });
      },
      (error) => signal.aborted || setTyped({ text, status: 'invalid', error: messageOf(error) }),
    );
  }

  function discard() {
    reading.current?.abort();
    setTyped(undefined);
  }
  return { typed, read, discard };
}

function useDestination(hostId: string | undefined): Destination | undefined {
  const ask = useCallback(
    async (signal: AbortSignal) =>
      hostId === undefined ? undefined : core.call('tunnels.destination', { hostId }, { signal }),
    [hostId],
  );
  // A deleted host has no command. The host selector reports that, so the error is ignored here.
  return useAsync(ask).value;
}

/** Shows the command that matches the fields, and fills them in from one that is pasted or typed over it. */
export function CommandField({ hostId, forwards, command: { typed, read, discard } }: Props) {
  const destination = useDestination(hostId);
  const matching = destination && forwards.length > 0 ? sshCommandFor(destination, forwards) : '';
  const picksHere = forwards.some((one) => !listensOnServer(one) && one.listen.type === 'tcp' && one.listen.port === 0);
  return (
    <div className={styles.command}>
      <TextField
        label="ssh command"
        mono
        rows={2}
        placeholder="ssh -L 5432:db:5432 gate"
        description={
          picksHere && matching !== ''
            ? 'OpenSSH’s ssh takes no port 0 here: give it a port, or run this with hawser ssh.'
            : 'Paste a command here to fill in the fields.'
        }
        value={typed?.text ?? matching}
        error={typed?.status === 'invalid' ? typed.error : undefined}
        onChange={read}
        onFocus={({ target }) => target instanceof HTMLTextAreaElement && target.select()}
        onBlur={() => typed?.status === 'read' && discard()}
      />
      <IconButton
        icon={Copy}
        label="Copy the command"
        isDisabled={matching === ''}
        onPress={() => copyText(matching, 'the command')}
      />
    </div>
  );
}
