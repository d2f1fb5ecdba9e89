import { RotateCcw, X } from 'lucide-react';
import { useEffect, useMemo, useState } from 'react';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import {
  type Command,
  chordsOf,
  defaultChordsOf,
  isMac,
  recordKeys,
  useCommandRegistry,
} from '../../platform/commands/commands.ts';
import { checkConflict, checkUsable } from '../../platform/commands/rebinding.ts';
import { type Chord, formatChord, serializeChord } from '../../platform/commands/shortcuts.ts';
import { useMatch } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import styles from './settings.module.css';

const shown = (command: Command) =>
  chordsOf(command)
    .map((chord) => formatChord(chord, isMac))
    .join(', ');

/** Gives the command these keys, or without any its own again. Returns why not, if it cannot have them. */
function bind(command: Command, all: readonly Command[], chords?: Chord[]): string | undefined {
  const { [command.id]: _, ...others } = useSettings.getState().shortcuts ?? {};
  // The command's own keys are refused only where the user has since given them to another.
  const rivals = all
    .filter(({ id }) => (chords ? id !== command.id : id in others))
    .map((rival) => ({ ...rival, chords: chordsOf(rival) }));
  const { scope } = command;
  const refused = (chords ?? defaultChordsOf(command))
    .map(
      (chord) =>
        (chords && checkUsable(chord, scope, isMac, !hasDesktop)) || checkConflict(chord, scope, rivals, isMac),
    )
    .find(Boolean);
  const keys = chords?.map((chord) => serializeChord(chord, isMac));
  if (!refused) changeSettings({ shortcuts: { ...others, ...(keys && { [command.id]: keys }) } });
  return refused;
}

function Shortcut({ command, all, changed }: { command: Command; all: readonly Command[]; changed: boolean }) {
  const [recording, setRecording] = useState(false);
  const [refused, setRefused] = useState<string>();
  const { title, group } = command;
  const keys = shown(command);

  useEffect(() => {
    if (!recording) return undefined;
    return recordKeys((chord) => {
      const why = chord && bind(command, all, [chord]);
      setRefused(why);
      if (!why) setRecording(false);
    });
  }, [recording, command, all]);

  return (
    // biome-ignore lint/a11y/useSemanticElements: a fieldset cannot be laid out as a row everywhere
    <div data-setting role="group" aria-label={`${group}: ${title}`} className={styles.shortcut}>
      {title}
      <small>{group}</small>
      <Button
        aria-pressed={recording}
        isDisabled={command.nativeKeys}
        variant={keys || recording ? 'plain' : 'quiet'}
        className={styles.keys}
        onPress={() => setRecording(true)}
        onBlur={() => setRecording(false)}
      >
        {recording ? 'Press the keys…' : keys || 'Add keys'}
      </Button>
      <IconButton
        icon={changed ? RotateCcw : X}
        label={changed ? 'Use the default keys' : 'Remove the keys'}
        className={changed || (keys && !command.nativeKeys) ? undefined : styles.unused}
        onPress={() => setRefused(bind(command, all, changed ? undefined : []))}
      />
      {refused && <p role="alert">{refused}</p>}
    </div>
  );
}

export function ShortcutSettings({ viewCommands }: { viewCommands: readonly Command[] }) {
  const registered = useCommandRegistry((table) => table.commands);
  const shortcuts = useSettings((settings) => settings.shortcuts) ?? {};
  const matches = useMatch();
  const all = useMemo(() => {
    // The file panes' commands are in the table only while those show.
    const unique = new Map([...viewCommands, ...registered].map((command) => [command.id, command]));
    return [...unique.values()].sort((a, b) => a.group.localeCompare(b.group));
  }, [viewCommands, registered]);
  return (
    <>
      <p className={styles.hint}>Choose a command’s keys, then press the new ones. Esc leaves them as they are.</p>
      {all
        .filter((command) => matches(`${command.group} ${command.title} ${shown(command)} keyboard keys hotkeys`))
        .map((command) => (
          <Shortcut key={command.id} command={command} all={all} changed={command.id in shortcuts} />
        ))}
    </>
  );
}
