import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { bracketMatching, indentUnit } from '@codemirror/language';
import { highlightSelectionMatches, openSearchPanel, search, searchKeymap } from '@codemirror/search';
import { Compartment, EditorState } from '@codemirror/state';
import { drawSelection, EditorView, highlightActiveLine, highlightActiveLineGutter, keymap } from '@codemirror/view';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import type { EditText } from '../../../core/app/contract.ts';
import { FocusHint } from '../../workbench/status-bar/focus-hint.tsx';
import { appearance } from './appearance.ts';
import codeStyles from './code.module.css';
import type { DraftSync } from './draft-sync.ts';
import styles from './editor.module.css';
import { openEditors } from './edits.ts';
import { highlightingFor } from './languages.ts';
import { describeEndings, lineEndingsOf, textOf } from './line-endings.ts';

const PHRASES = {
  next: 'Next',
  previous: 'Previous',
  all: 'Select all',
  'match case': 'Case',
  regexp: 'Regex',
  'by word': 'Words',
  replace: 'Replace',
  'replace all': 'Replace all',
  close: 'Close',
};

/** Follows the file's existing indentation, since spaces break a Makefile and tabs break YAML. */
function indentOf(text: string, path: string): string {
  return /(^|\/)(GNU)?makefile$/i.test(path) ? '\t' : (/^(\t| {4}| {2})(?=\S)/m.exec(text)?.[1] ?? '  ');
}

function factsOf(state: EditorState): string[] {
  const { head } = state.selection.main;
  const { number, from } = state.doc.lineAt(head);
  return [`Line ${number}, column ${head - from + 1}`, describeEndings(state)];
}

/**
 * The extensions that depend on the file's name. A rename replaces only these, and keeps the cursor and undo history.
 */
const byName = new Compartment();

interface Props {
  id: string;
  path: string;
  name: string;
  /** A new value recreates the editor. */
  opened: EditText;
  drafts: DraftSync;
  active: boolean;
  /** The start of the status line. `children` are its end. */
  status: ReactNode;
  children: ReactNode;
}

export function TextEditor({ id, path, name, opened, drafts, active, status, children }: Props) {
  const parent = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const [facts, setFacts] = useState<string[]>([]);

  const indentFor = useEffectEvent((text: string) => indentOf(text, path));

  useEffect(() => {
    const { text } = opened;
    const extensions = [
      [appearance, byName.of([]), lineEndingsOf(text), indentUnit.of(indentFor(text))],
      [history(), drawSelection(), highlightActiveLine(), highlightActiveLineGutter(), bracketMatching()],
      [search({ top: true }), highlightSelectionMatches(), EditorState.phrases.of(PHRASES)],
      EditorState.allowMultipleSelections.of(true),
      keymap.of([...defaultKeymap, ...searchKeymap, ...historyKeymap, indentWithTab]),

      EditorView.updateListener.of(({ state, docChanged, selectionSet }) => {
        if (docChanged) drafts.changed(() => textOf(state), state.doc.length);
        if (docChanged || selectionSet) setFacts(factsOf(state));
      }),
    ];
    const editorView = new EditorView({ doc: text, extensions, parent: parent.current ?? undefined });
    openEditors.set(id, {
      flush: () => drafts.flush(),
      find: () => openSearchPanel(editorView),
      focus: () => editorView.focus(),
    });
    setView(editorView);
    setFacts(factsOf(editorView.state));
    return () => {
      openEditors.delete(id);
      editorView.destroy();
    };
  }, [id, opened, drafts]);

  useEffect(() => {
    const attributes = EditorView.contentAttributes.of({ 'aria-label': `Text of ${name}`, tabindex: '0' });
    view?.dispatch({ effects: byName.reconfigure([highlightingFor(path), attributes]) });
  }, [view, path, name]);

  useEffect(() => {
    if (active && document.activeElement?.role !== 'tab') view?.focus();
  }, [active, view]);

  return (
    <>
      <div ref={parent} className={codeStyles.code} />
      <div className={styles.status}>
        {status}
        <span className={styles.ifWidest}>
          <FocusHint of="editor" />
        </span>
        {facts.map((fact) => (
          <span key={fact} className={styles.ifWide}>
            {fact}
          </span>
        ))}
        {children}
      </div>
    </>
  );
}
