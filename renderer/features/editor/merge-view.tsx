import { MergeView } from '@codemirror/merge';
import { EditorState } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { useEffect, useRef } from 'react';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { appearance } from './appearance.ts';
import styles from './code.module.css';
import { highlightingFor } from './languages.ts';

interface Side {
  /** Escaped for display. */
  label: string;
  text: string;
}

export interface TextDiffProps {
  /** Shown on the left, with removed text in red. */
  before: Side;
  after: Side;
  /** The file's name, which chooses the highlighting. */
  name: string;
}

/** After this time the rest is diffed coarsely, so that two unrelated texts do not freeze the window. */
const DIFF_MILLISECONDS = 500;

const withPlainEndings = (text: string) => text.replace(/\r\n?/g, '\n');

export function MergedTexts({ before, after, name }: TextDiffProps) {
  const parent = useRef<HTMLDivElement>(null);

  useEffect(() => {
    const side = (label: string, doc: string) => ({
      doc,
      extensions: [
        appearance,
        highlightingFor(name),
        EditorState.readOnly.of(true),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      ],
    });
    const view = new MergeView({
      a: side(before.label, before.text),
      b: side(after.label, after.text),
      parent: parent.current ?? undefined,
      collapseUnchanged: { margin: 3, minSize: 6 },
      diffConfig: { timeout: DIFF_MILLISECONDS },
    });
    return () => view.destroy();
  }, [before.label, before.text, after.label, after.text, name]);

  return (
    <div className={styles.diff}>
      {withPlainEndings(before.text) === withPlainEndings(after.text) && (
        <Note>{before.text === after.text ? 'The two texts are the same.' : 'Only the line endings differ.'}</Note>
      )}
      <div className={styles.sides}>
        <span>{before.label}</span>
        <span>{after.label}</span>
      </div>
      <div ref={parent} className={styles.code} />
    </div>
  );
}
