import { CircleAlert, FilePenLine, FileText } from 'lucide-react';
import styles from './editor.module.css';
import { saveProblemOf, statusOf, useEdit } from './edits.ts';

/** An icon for a tab or a list row that shows whether an edit is saved. */
export function EditStatusIcon({ id }: { id: string }) {
  const edit = useEdit(id);
  if (!edit?.unsaved) return <FileText size={14} />;
  const [Icon, className] = saveProblemOf(edit) ? [CircleAlert, styles.failed] : [FilePenLine, styles.unsaved];
  return <Icon size={14} role="img" aria-hidden={false} aria-label={statusOf(edit)} className={className} />;
}
