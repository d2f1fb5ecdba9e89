import type { SearchAddon } from '@xterm/addon-search';
import { CaseSensitive, ChevronDown, ChevronUp, Regex, X } from 'lucide-react';
import { type KeyboardEvent, useCallback, useEffect, useRef, useState } from 'react';
import { IconButton } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatNumber } from '../../platform/ui/format.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import type { LiveTerminal } from './live-terminal.ts';
import styles from './terminal.module.css';

/** Highlighting more matches would slow the terminal. Further matches are still found. */
const MAX_MARKED = 1000;

const AMBER = '#c98a06';
const decorations = {
  matchBorder: AMBER,
  activeMatchBorder: AMBER,
  // The current match is selected too, but xterm drops a selection whenever its height changes.
  activeMatchBackground: AMBER,
  matchOverviewRuler: AMBER,
  activeMatchColorOverviewRuler: AMBER,
};

function isPattern(text: string): boolean {
  try {
    return Boolean(new RegExp(text));
  } catch {
    return false;
  }
}

function describe({ resultIndex, resultCount }: { resultIndex: number; resultCount: number }): string {
  const count = `${formatNumber(resultCount)}${resultCount >= MAX_MARKED ? '+' : ''}`;
  if (resultCount === 0) return 'No match';
  return resultIndex < 0 ? count : `${formatNumber(resultIndex + 1)} of ${count}`;
}

function useSearch({ screen: { xterm } }: LiveTerminal) {
  const [search, setSearch] = useState<SearchAddon>();
  const [found, setFound] = useState('');
  useEffect(() => {
    let made: SearchAddon | undefined;
    let wanted = true;
    import('@xterm/addon-search').then(({ SearchAddon }) => {
      if (!wanted) return;
      made = new SearchAddon({ highlightLimit: MAX_MARKED });
      xterm.loadAddon(made);
      made.onDidChangeResults((results) => setFound(describe(results)));
      setSearch(made);
    }, toastError);
    return () => {
      wanted = false;
      made?.dispose();
    };
  }, [xterm]);
  return { search, found };
}

/** Searches upwards, since the latest output is at the bottom. Each change of `asked` refocuses the field. */
export function FindBar({ terminal, asked }: { terminal: LiveTerminal; asked: number }) {
  const { xterm } = terminal.screen;
  const { search, found } = useSearch(terminal);
  const field = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(() => xterm.getSelection().split('\n', 1)[0] ?? '');
  const [caseSensitive, setCaseSensitive] = useState(false);
  const [regex, setRegex] = useState(false);
  const usable = text !== '' && (!regex || isPattern(text));

  const find = useCallback(
    (way: 'findPrevious' | 'findNext') => usable && search?.[way](text, { caseSensitive, regex, decorations }),
    [search, usable, text, caseSensitive, regex],
  );
  useEffect(() => {
    search?.clearDecorations();
    if (search) xterm.clearSelection();
    find('findPrevious');
  }, [search, xterm, find]);
  useEffect(() => {
    if (asked > 0) field.current?.focus();
    field.current?.select();
  }, [asked]);

  function close() {
    terminal.publish({ finding: undefined });
    xterm.focus();
  }

  function onKeyDown({ key, shiftKey, nativeEvent, target }: KeyboardEvent) {
    if (nativeEvent.isComposing) return;
    if (key === 'Escape') close();
    if (key === 'Enter' && target === field.current) find(shiftKey ? 'findNext' : 'findPrevious');
  }

  return (
    <div className={styles.find} onKeyDownCapture={onKeyDown}>
      <TextField
        data-repeatable
        aria-label="Find"
        placeholder="Find"
        autoFocus
        inputRef={field}
        value={text}
        onChange={setText}
      />
      <output>{usable ? found : text && 'Not valid'}</output>
      <IconButton
        icon={CaseSensitive}
        label="Match case"
        aria-pressed={caseSensitive}
        onPress={() => setCaseSensitive(!caseSensitive)}
      />
      <IconButton icon={Regex} label="Regular expression" aria-pressed={regex} onPress={() => setRegex(!regex)} />
      <IconButton
        data-repeatable
        icon={ChevronUp}
        label="Earlier match"
        shortcut="Enter"
        onPress={() => find('findPrevious')}
      />
      <IconButton
        data-repeatable
        icon={ChevronDown}
        label="Later match"
        shortcut="⇧ Enter"
        onPress={() => find('findNext')}
      />
      <IconButton icon={X} label="Stop finding" shortcut="Esc" onPress={close} />
    </div>
  );
}
