import { CircleAlert, FilePenLine, FileText } from 'lucide-react';
import styles from './editor.module.css';
import { statusOf, troubleOf, useEdit } from './edits.ts';

/** Tells on a tab, or in a list, whether an edit is saved. */
export function EditorMark({ id }: { id: string }) {
  const edit = useEdit(id);
  if (!edit?.unsaved) return <FileText size={14} />;
  const [Icon, className] = troubleOf(edit) ? [CircleAlert, styles.failed] : [FilePenLine, styles.unsaved];
  return <Icon size={14} role="img" aria-hidden={false} aria-label={statusOf(edit)} className={className} />;
}
