import styles from './questions.module.css';

/** Sets a server's own words apart from ours. `text` is already safe to show. */
export function ServerText({ from, text }: { from: string; text: string }) {
  if (text.trim() === '') return null;
  return (
    <figure className={styles.serverText}>
      <figcaption>{from} says</figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <pre tabIndex={0}>{text.trimEnd()}</pre>
    </figure>
  );
}
