/** The rows that a section of the Settings screen is made of. Each hides itself when the search does not match it. */
import { createContext, type ReactNode, useContext, useState } from 'react';
import { Checkbox } from '../ui/forms/checkbox.tsx';
import { TextField } from '../ui/forms/fields.tsx';
import styles from './setting-rows.module.css';

/** The search query, and the title of the enclosing section. */
export const SettingsSearch = createContext({ typed: '', section: '' });

export function useMatch(): (text: string) => boolean {
  const { typed, section } = useContext(SettingsSearch);
  const words = typed.toLowerCase().split(/\s+/);
  return (text) => words.every((word) => `${section} ${text}`.toLowerCase().includes(word));
}

interface Described {
  title: string;
  about: string;
  /** Other words that a user might search for. */
  keywords?: string;
}

/** A row with a title and a description. Its children are the control, on the right. */
export function Setting({ title, about, keywords = '', children }: Described & { children: ReactNode }) {
  if (!useMatch()(`${title} ${about} ${keywords}`)) return null;
  return (
    <div data-setting className={styles.setting}>
      <div>
        <div className={styles.title}>{title}</div>
        <p>{about}</p>
      </div>
      {children}
    </div>
  );
}

/** A checkbox, named by the title. */
export function SwitchSetting({
  on = false,
  isDisabled,
  onChange,
  ...row
}: Described & { on?: boolean; isDisabled?: boolean; onChange(on: boolean): void }) {
  if (!useMatch()(`${row.title} ${row.about} ${row.keywords ?? ''}`)) return null;
  return (
    <div data-setting className={styles.setting}>
      <div>
        <Checkbox isSelected={on} isDisabled={isDisabled} onChange={onChange}>
          <span className={styles.title}>{row.title}</span>
        </Checkbox>
        <p className={styles.underBox}>{row.about}</p>
      </div>
    </div>
  );
}

interface Typed extends Described {
  value: string;
  placeholder?: string;
  /** For a number or a word, rather than a path or a command. */
  short?: boolean;
  /** Returns an error message for invalid text, which is then not passed to `onChange`. */
  check?(text: string): string | undefined;
  onChange(text: string): void;
}

/** A text field, named by the title, that applies whatever is valid as it is typed. */
export function TextSetting({ value, placeholder, short, check, onChange, ...row }: Typed) {
  const [draft, setDraft] = useState<string>();
  const error = draft === undefined ? undefined : check?.(draft);
  function change(text: string) {
    setDraft(text);
    if (!check?.(text)) onChange(text);
  }
  return (
    <Setting {...row}>
      <TextField
        aria-label={row.title}
        placeholder={placeholder}
        className={short ? styles.short : styles.long}
        value={draft ?? value}
        error={error}
        onChange={change}
        onBlur={() => setDraft(undefined)}
      />
    </Setting>
  );
}
