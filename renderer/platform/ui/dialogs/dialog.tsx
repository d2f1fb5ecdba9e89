import type { LucideIcon } from 'lucide-react';
import type { FormEvent, ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { classes } from '../classes.ts';
import { Note } from '../feedback/states.tsx';
import { useSingleFlight } from '../input/use-single-flight.ts';
import styles from './dialog.module.css';

interface Props {
  title: string;
  subtitle?: ReactNode;
  icon?: LucideIcon;
  /** `danger` makes it an alert dialog. */
  tone?: 'danger' | 'warning';
  /** `widest` is for the text of files. */
  size?: 'narrow' | 'medium' | 'wide' | 'widest';
  /** The buttons, with the primary one last. Enter triggers the one with `type="submit"`. */
  actions?: ReactNode;
  /** Stays visible above the buttons, while the rest scrolls. */
  pinned?: ReactNode;
  /** Why the primary action failed. It is pinned too. */
  error?: string;
  /** It is not called again while a promise that it returned is pending. */
  onSubmit?(): unknown;
  /** Escape was pressed. */
  onClose(): void;
  children?: ReactNode;
}

/** A modal dialog, open for as long as it is rendered. Give `autoFocus` to what should have the focus. */
export function Dialog({
  title,
  subtitle,
  icon: Icon,
  tone,
  size = 'narrow',
  actions,
  pinned,
  error,
  children,
  ...on
}: Props) {
  const runOnce = useSingleFlight();
  function submit(event: FormEvent) {
    event.preventDefault();
    // React bubbles events through portals, so this would also submit the form of a dialog underneath.
    event.stopPropagation();
    runOnce(() => on.onSubmit?.(), title);
  }
  return (
    <Aria.ModalOverlay isOpen onOpenChange={on.onClose} className={styles.scrim} data-scrim>
      <Aria.Modal className={classes(styles.modal, styles[size])}>
        <Aria.Dialog role={tone === 'danger' ? 'alertdialog' : 'dialog'} className={styles.column}>
          <form onSubmit={submit} noValidate className={styles.column}>
            <div className={styles.header}>
              {Icon && (
                <span className={classes(styles.badge, tone && styles[tone])}>
                  <Icon size={17} />
                </span>
              )}
              <div className={styles.titles}>
                <Aria.Heading slot="title">{title}</Aria.Heading>
                {subtitle && <p>{subtitle}</p>}
              </div>
            </div>
            {children && <div className={styles.body}>{children}</div>}
            {error && (
              <div className={styles.error}>
                <Note tone="danger">{error}</Note>
              </div>
            )}
            {pinned}
            {actions && <div className={styles.actions}>{actions}</div>}
          </form>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}
