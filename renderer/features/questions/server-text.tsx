import styles from './questions.module.css';

/** Displays a server's text so that it cannot be mistaken for the app's. `text` must already be escaped. */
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
