// biome-ignore-all lint/a11y: the input keeps the focus and the keys for its options, as a combobox does
import { Folder } from 'lucide-react';
import { type KeyboardEvent, useEffect, useId, useState } from 'react';
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { classes } from '../../../platform/ui/classes.ts';
import styles from './path-bar.module.css';

/** Debounces completion, so that fast typing does not list a remote folder for each key. */
const COMPLETION_DELAY_MS = 60;

function useCompletions(host: string | undefined, path: string | undefined, typed: string) {
  const [found, setFound] = useState<{ typed?: string; texts: string[] }>({ texts: [] });
  useEffect(() => {
    const asking = new AbortController();
    const timer = setTimeout(async () => {
      const texts = await core.call('files.complete', { host, path, typed }, { signal: asking.signal }).catch(() => []);
      if (!asking.signal.aborted) setFound({ typed, texts });
    }, COMPLETION_DELAY_MS);
    return () => {
      clearTimeout(timer);
      asking.abort();
    };
  }, [host, path, typed]);
  // While a request is pending, keep the options that still match, so that the list does not flicker.
  const pending = found.typed !== typed;
  const options = pending ? found.texts.filter((text) => text !== typed && text.startsWith(typed)) : found.texts;
  return { options, pending };
}

interface Props {
  label: string;
  host?: string;
  /** What a relative path starts from. */
  from?: string;
  value: string;
  onChange(text: string): void;
  onSubmit(text: string): void;
  /** Given in a path bar, where the options float over the page. Without it, they are laid out inline. */
  onLeave?(byKey: boolean): void;
}

/** A field for a folder's path. Tab completes, the arrow keys choose an option, and Enter submits. */
export function PathField({ label, host, from, value, onChange, onSubmit, onLeave }: Props) {
  const id = useId();
  const { options, pending } = useCompletions(host, from, value);
  const [chosen, setChosen] = useState<string>();
  const at = chosen === undefined ? -1 : options.indexOf(chosen);

  useEffect(() => {
    document.getElementById(`${id}-${at}`)?.scrollIntoView({ block: 'nearest' });
  }, [id, at]);

  function onKeyDown(event: KeyboardEvent) {
    if (event.nativeEvent.isComposing) return;
    const completion = options[at] ?? (/[\\/]$/.test(value) ? undefined : options[0]);
    if (event.key === 'ArrowDown') setChosen(options[(at + 1) % options.length]);
    else if (event.key === 'ArrowUp') setChosen(options.at(Math.max(at, 0) - 1));
    else if (event.key === 'Tab' && !event.shiftKey && completion) onChange(completion);
    else if (event.key === 'Enter') onSubmit(options[at] ?? value);
    else if (event.key === 'Escape' && onLeave) onLeave(true);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  const open = options.length > 0;
  return (
    <div className={classes(styles.field, onLeave ? styles.floating : styles.inline)}>
      <input
        autoFocus
        role="combobox"
        aria-label={label}
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={open ? id : undefined}
        aria-activedescendant={at < 0 ? undefined : `${id}-${at}`}
        spellCheck={false}
        value={value}
        onChange={(event) => onChange(event.target.value)}
        onFocus={(event) => onLeave && event.target.select()}
        onBlur={() => document.hasFocus() && onLeave?.(false)}
        onKeyDown={onKeyDown}
      />
      <div
        id={id}
        role={open ? 'listbox' : undefined}
        aria-label={open ? 'Folders' : undefined}
        data-pending={pending || undefined}
        tabIndex={-1}
        className={styles.options}
        onMouseDown={(event) => event.preventDefault()}
      >
        {options.map((text, index) => (
          <div
            key={text}
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === at}
            onClick={() => (onLeave ? onSubmit(text) : onChange(text))}
          >
            <Folder size={14} />
            <span>{escapeForDisplay(/([^\\/]*)[\\/]$/.exec(text)?.[1] || text)}</span>
          </div>
        ))}
      </div>
    </div>
  );
}
