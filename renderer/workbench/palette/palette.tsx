import { Search } from 'lucide-react';
import { type KeyboardEvent, useEffect, useState } from 'react';
import { Dialog, Modal, ModalOverlay } from 'react-aria-components';
import { type Command, canRun, runCommand, shortcutOf, useCommandRegistry } from '../../platform/commands/commands.ts';
import { Keys } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { bestMatches, commandScore } from '../../platform/ui/fuzzy-match.ts';
import { contributions, loadViewCommands, type PaletteEntry } from '../registry/registry.ts';
import styles from './palette.module.css';
import { paletteCommand, usePalette } from './palette-command.ts';

/** More than the registry holds, leaving room for the user's groups, tunnels and snippets. */
const MAX_COMMANDS = 200;

function commandEntry(query: string, command: Command): PaletteEntry {
  const { id, title, group, icon } = command;
  const run = () => runCommand(command);
  const disabled = !canRun(command);
  const score = query ? commandScore(query, command) : Number(!disabled);
  const detail = disabled ? `${group} · not available now` : group;
  return { id, title, detail, icon, shortcut: shortcutOf(command), score, disabled, run };
}

/** Merges the features' results with the commands that match, best first. */
function entriesFor(query: string, results: readonly PaletteEntry[], commands: readonly Command[]) {
  const matching = bestMatches(
    commands.map((command) => commandEntry(query, command)),
    MAX_COMMANDS,
  );
  return [...results, ...matching].sort(
    (a, b) => Number(a.disabled ?? false) - Number(b.disabled ?? false) || b.score - a.score,
  );
}

const withAvailability = (command: Command, available: boolean): Command => ({ ...command, when: () => available });

/** The registered commands, the dynamic ones, and those of views that are not visible, which are shown disabled. */
function useAllCommands(): Command[] {
  // Evaluate `when` before the palette takes the focus, because it may depend on what is focused.
  const [registered] = useState(() =>
    useCommandRegistry
      .getState()
      .commands.filter((command) => command !== paletteCommand)
      .map((command) => withAvailability(command, canRun(command))),
  );
  const dynamic = contributions('dynamicCommands')
    .sort((a, b) => a.order - b.order)
    .flatMap((source) => source.useCommands())
    .map((command, index) => ({ ...command, id: `dynamic ${index}` }));
  const [viewCommands, setViewCommands] = useState<readonly Command[]>([]);
  useEffect(() => {
    loadViewCommands().then(setViewCommands, toastError);
  }, []);
  const absent = viewCommands.filter(({ id }) => !registered.some((command) => command.id === id));
  return [...registered, ...dynamic, ...absent.map((command) => withAvailability(command, false))];
}

function PaletteContent() {
  const [query, setQuery] = useState('');
  const [cursor, setCursor] = useState(0);
  const results = contributions('usePaletteResults').map((resultsFor) => resultsFor(query.trim()));
  const commands = useAllCommands();
  const entries = entriesFor(
    query.trim(),
    results.flatMap((result) => result.entries),
    commands,
  );
  const choose = (chosen: PaletteEntry) => chosen.disabled || usePalette.setState({ open: false, chosen });

  function onKeyDown(event: KeyboardEvent) {
    if (event.nativeEvent.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const entry = entries[cursor];
    if (!entry || !(step || event.key === 'Enter')) return;
    event.preventDefault();
    if (!step) return choose(entry);
    const next = (cursor + step + entries.length) % entries.length;
    setCursor(next);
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
          aria-activedescendant={entries[cursor] && `palette-${cursor}`}
          placeholder="A host, a command, or user@host:port"
          spellCheck={false}
          value={query}
          onChange={(event) => {
            setQuery(event.target.value);
            setCursor(0);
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
            aria-selected={index === cursor}
            aria-disabled={entry.disabled}
            className={styles.entry}
            onMouseMove={() => setCursor(index)}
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
  // Run the chosen entry after the focus has been restored, so that it can act on the focused element or move the
  // focus.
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
          <PaletteContent />
        </Dialog>
      </Modal>
    </ModalOverlay>
  );
}
