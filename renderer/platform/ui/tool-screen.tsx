import type { ReactNode } from 'react';
import styles from './tool-screen.module.css';

interface Props {
  title: string;
  /** One muted line beside the title, such as a count. */
  summary?: ReactNode;
  /** A search field and buttons, at the right. */
  actions?: ReactNode;
  /** Fills the rest as a flex column, with no padding of its own. */
  children: ReactNode;
}

export function ToolScreen({ title, summary, actions, children }: Props) {
  return (
    <div className={styles.screen}>
      <div className={styles.header}>
        <h2>{title}</h2>
        <p>{summary}</p>
        {actions}
      </div>
      <div className={styles.body}>{children}</div>
    </div>
  );
}

/** Named values in two columns. Its children are `Fact`s. */
export function Facts({ children }: { children: ReactNode }) {
  return <dl className={styles.facts}>{children}</dl>;
}

export function Fact({ name, children }: { name: string; children: ReactNode }) {
  return (
    <>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </>
  );
}

export function Randomart({ art }: { art: string }) {
  return (
    <pre role="img" aria-label="The key's randomart" className={styles.randomart}>
      {art}
    </pre>
  );
}
