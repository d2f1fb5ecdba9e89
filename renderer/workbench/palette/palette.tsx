import { Search } from 'lucide-react';
import { type KeyboardEvent, useEffect, useState } from 'react';
import { Dialog, Modal, ModalOverlay } from 'react-aria-components';
import { type Command, canRun, useCommandTable } from '../../platform/commands/commands.ts';
import { Keys } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/toasts.ts';
import { contributions, loadViewCommands, type PaletteEntry } from '../registry/registry.ts';
import { entriesFor } from './entries.ts';
import styles from './palette.module.css';
import { paletteCommand, usePalette } from './palette-command.ts';

const settled = (command: Command, able: boolean): Command => ({ ...command, when: () => able });

/** The table, the commands of the file panes if those are not showing, and those for what the user has named. */
function useAllCommands(): Command[] {
  // Asked before the field takes the focus, on which a command may depend.
  const [table] = useState(() =>
    useCommandTable
      .getState()
      .commands.filter((command) => command !== paletteCommand)
      .map((command) => settled(command, canRun(command))),
  );
  const dynamic = contributions('dynamicCommands')
    .sort((a, b) => a.order - b.order)
    .flatMap((source) => source.useCommands())
    .map((command, index) => ({ ...command, id: `dynamic ${index}` }));
  const [passing, setPassing] = useState<readonly Command[]>([]);
  useEffect(() => {
    loadViewCommands().then(setPassing, toastError);
  }, []);
  const absent = passing.filter(({ id }) => !table.some((command) => command.id === id));
  return [...table, ...dynamic, ...absent.map((command) => settled(command, false))];
}

function Finder() {
  const [typed, setTyped] = useState('');
  const [place, setPlace] = useState(0);
  const results = contributions('usePaletteResults').map((resultsFor) => resultsFor(typed.trim()));
  const commands = useAllCommands();
  const entries = entriesFor(
    typed.trim(),
    results.flatMap((result) => result.entries),
    commands,
  );
  const choose = (chosen: PaletteEntry) => chosen.disabled || usePalette.setState({ open: false, chosen });

  function onKeyDown(event: KeyboardEvent) {
    if (event.nativeEvent.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const entry = entries[place];
    if (!entry || !(step || event.key === 'Enter')) return;
    event.preventDefault();
    if (!step) return choose(entry);
    const next = (place + step + entries.length) % entries.length;
    setPlace(next);
    document.getElementById(`palette-${next}`)?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <>
      <div className={styles.field}>
        <Search size={16} />
        <input
          // biome-ignore lint/a11y/noAutofocus: typing is what the palette is opened for
          autoFocus
          role="combobox"
          aria-label={paletteCommand.title}
          aria-expanded={entries.length > 0}
          aria-controls="palette-list"
          aria-activedescendant={entries[place] && `palette-${place}`}
          placeholder="A host, a command, or user@host:port"
          spellCheck={false}
          value={typed}
          onChange={(event) => {
            setTyped(event.target.value);
            setPlace(0);
          }}
          onKeyDown={onKeyDown}
        />
      </div>
      <div id="palette-list" role="listbox" aria-label="Results" hidden={entries.length === 0} className={styles.list}>
        {entries.map((entry, index) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the keys go to the field, which has the focus
          <div
            key={entry.id}
            id={`palette-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === place}
            aria-disabled={entry.disabled}
            className={styles.entry}
            onMouseMove={() => setPlace(index)}
            onClick={() => choose(entry)}
          >
            <span className={styles.icon}>{entry.icon && <entry.icon size={15} />}</span>
            <span className={styles.title}>{entry.title}</span>
            <span className={styles.detail}>{entry.detail}</span>
            {entry.shortcut && <Keys>{entry.shortcut}</Keys>}
          </div>
        ))}
      </div>
      {entries.length === 0 && (
        <p role="status" className={styles.nothing}>
          No host or command matches. {results.find(({ hint }) => hint)?.hint}
        </p>
      )}
    </>
  );
}

export function Palette() {
  const { open, chosen } = usePalette();
  // The choice runs once the focus is back where it was, so that it can act there, or move it.
  useEffect(() => {
    if (!chosen) return;
    const frame = requestAnimationFrame(chosen.run);
    return () => cancelAnimationFrame(frame);
  }, [chosen]);
  return (
    <ModalOverlay
      isDismissable
      isOpen={open}
      onOpenChange={() => usePalette.setState({ open: false })}
      className={styles.scrim}
    >
      <Modal className={styles.palette}>
        <Dialog aria-label={paletteCommand.title}>
          <Finder />
        </Dialog>
      </Modal>
    </ModalOverlay>
  );
}
