import { Search, X } from 'lucide-react';
import { createContext, type KeyboardEvent, type ReactNode, type Ref, useContext, useId, useState } from 'react';
import * as Aria from 'react-aria-components';
import { classes } from '../classes.ts';
import styles from './fields.module.css';

/** A callback for when the user changes any field inside the provider, other than a search field. */
export const FieldChangeContext = createContext<(() => void) | undefined>(undefined);

export function useReportedChange<Value>(onChange?: (value: Value) => void) {
  const report = useContext(FieldChangeContext);
  return (value: Value) => {
    report?.();
    onChange?.(value);
  };
}

interface TextFieldProps extends Omit<Aria.TextFieldProps, 'className' | 'children'> {
  /** Without it, give an `aria-label`. */
  label?: string;
  description?: ReactNode;
  /** Shown under the field, which it marks as invalid. */
  error?: string;
  placeholder?: string;
  mono?: boolean;
  /** Renders a text area with this many lines. */
  rows?: number;
  className?: string;
  inputRef?: Ref<HTMLInputElement>;
}

export function TextField(all: TextFieldProps) {
  const { label, description, error, placeholder, mono, rows, className, inputRef, ...props } = all;
  const input = { placeholder, spellCheck: false, className: classes(styles.input, mono && styles.mono) };
  // React Aria's description slot ignores a description that appears after the first render.
  const descriptionId = useId();
  const described = Boolean(description) && !error;
  const onChange = useReportedChange(props.onChange);
  return (
    <Aria.TextField
      aria-describedby={described ? descriptionId : undefined}
      autoComplete="off"
      validationBehavior="aria"
      isInvalid={Boolean(error)}
      {...props}
      onChange={onChange}
      className={classes(styles.field, className)}
    >
      {label && <Aria.Label className={styles.label}>{label}</Aria.Label>}
      {rows ? <Aria.TextArea {...input} rows={rows} /> : <Aria.Input {...input} ref={inputRef} />}
      {described && (
        <span id={descriptionId} className={styles.description}>
          {description}
        </span>
      )}
      <Aria.FieldError className={styles.error}>{error}</Aria.FieldError>
    </Aria.TextField>
  );
}

/** Fields side by side. */
export function FieldRow({ children }: { children: ReactNode }) {
  return <div className={styles.row}>{children}</div>;
}

interface SearchFieldProps extends Omit<Aria.SearchFieldProps, 'className' | 'children'> {
  /** Both the accessible name and the placeholder. */
  label: string;
  className?: string;
  inputRef?: Ref<HTMLInputElement>;
}

export function SearchField({ label, className, inputRef, ...props }: SearchFieldProps) {
  return (
    <Aria.SearchField {...props} aria-label={label} className={classes(styles.search, className)}>
      <Search size={14} />
      <Aria.Input ref={inputRef} placeholder={label} spellCheck={false} className={styles.input} />
      <Aria.Button className={styles.clear}>
        <X size={13} />
      </Aria.Button>
    </Aria.SearchField>
  );
}

export interface ChoiceProps<Id extends string> {
  label: string;
  options: readonly { id: Id; label: string }[];
  value: Id;
  onChange(value: Id): void;
  isDisabled?: boolean;
  className?: string;
}

const ARROW_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** A few choices side by side. To assistive technology and to tests it is a radio group. */
export function Segmented<Id extends string>({ label, options, value, ...props }: ChoiceProps<Id>) {
  const onChange = useReportedChange(props.onChange);
  // While the user steps with the arrow keys, a newly shown view must not take the focus and receive the next key.
  const [stepping, setStepping] = useState(false);
  function onKeyDown(event: KeyboardEvent<HTMLElement>) {
    const step = ARROW_STEPS[event.key];
    if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    const buttons = [...event.currentTarget.querySelectorAll('button')];
    const index = (buttons.indexOf(event.target as HTMLButtonElement) + step + buttons.length) % buttons.length;
    const next = options[index];
    buttons[index]?.focus();
    setStepping(true);
    if (next && next.id !== value) onChange(next.id);
  }
  return (
    <div
      className={styles.keyHandler}
      data-keeps-focus={stepping || undefined}
      onKeyDownCapture={onKeyDown}
      onPointerDownCapture={() => setStepping(false)}
    >
      <Aria.ToggleButtonGroup
        aria-label={label}
        disallowEmptySelection
        selectedKeys={[value]}
        onSelectionChange={([id]) => onChange(id as Id)}
        isDisabled={props.isDisabled}
        className={classes(styles.segmented, props.className)}
      >
        {options.map((option) => (
          <Aria.ToggleButton key={option.id} id={option.id} className={styles.segment}>
            {option.label}
          </Aria.ToggleButton>
        ))}
      </Aria.ToggleButtonGroup>
    </div>
  );
}
