import { CircleAlert, Info, LoaderCircle, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../button.tsx';
import { classes } from '../classes.ts';
import styles from './states.module.css';

interface StateProps {
  icon?: LucideIcon;
  title: string;
  /** For an empty view, what to do next. For a failed one, the cause and the remedy. */
  children?: ReactNode;
  actions?: ReactNode;
}

function State({ icon: Icon, title, children, actions, failed }: StateProps & { failed?: boolean }) {
  return (
    <div className={styles.state} role={failed ? 'alert' : undefined}>
      {Icon && (
        <span className={classes(styles.badge, failed && styles.failed)}>
          <Icon size={19} />
        </span>
      )}
      <p className={styles.title}>{title}</p>
      {children && <div className={styles.detail}>{children}</div>}
      {actions && <div className={styles.actions}>{actions}</div>}
    </div>
  );
}

export function EmptyState(props: StateProps) {
  return <State {...props} />;
}

/** `onRetry` adds a "Try again" button, for a view that has no other actions. */
export function FailedState({ onRetry, ...props }: StateProps & { onRetry?(): void }) {
  const actions = onRetry && <Button onPress={() => onRetry()}>Try again</Button>;
  return <State icon={CircleAlert} actions={actions} {...props} failed />;
}

export function Spinner({ size = 14 }: { size?: number }) {
  return <LoaderCircle size={size} className={styles.spinner} />;
}

export function LoadingState({
  label,
  children,
  actions,
}: {
  label: string;
  children?: ReactNode;
  actions?: ReactNode;
}) {
  return (
    <div className={classes(styles.state, styles.loading)}>
      <Spinner size={20} />
      <p role="status" className={children || actions ? styles.title : styles.detail}>
        {label}
      </p>
      {children && <div className={styles.detail}>{children}</div>}
      {actions && <div className={styles.actions}>{actions}</div>}
    </div>
  );
}

const NOTE_ICONS = { info: Info, warning: TriangleAlert, danger: CircleAlert };

/** An inline message in a view or a dialog. */
export function Note(props: { tone?: keyof typeof NOTE_ICONS; actions?: ReactNode; children: ReactNode }) {
  const { tone = 'info', actions, children } = props;
  const Icon = NOTE_ICONS[tone];
  return (
    <div className={classes(styles.note, styles[tone])} role={tone === 'danger' ? 'alert' : undefined}>
      <Icon size={15} />
      <div className={styles.noteText}>{children}</div>
      {actions}
    </div>
  );
}
