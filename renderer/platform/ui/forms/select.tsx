import { Check, ChevronDown } from 'lucide-react';
import * as Aria from 'react-aria-components';
import { classes } from '../classes.ts';
import menuStyles from '../menu.module.css';
import styles from './fields.module.css';
import { type ChoiceProps, useReportedChange } from './fields.tsx';

export function Select<Id extends string>(props: ChoiceProps<Id> & { hideLabel?: boolean; autoFocus?: boolean }) {
  const { label, hideLabel, autoFocus, options, value, isDisabled, className } = props;
  const onChange = useReportedChange(props.onChange);
  return (
    <Aria.Select
      autoFocus={autoFocus}
      aria-label={hideLabel ? label : undefined}
      value={value}
      onChange={(id) => onChange(id as Id)}
      isDisabled={isDisabled}
      className={classes(styles.field, className)}
    >
      {!hideLabel && <Aria.Label className={styles.label}>{label}</Aria.Label>}
      <Aria.Button className={classes(styles.input, styles.select)}>
        <Aria.SelectValue>{({ selectedText }) => selectedText}</Aria.SelectValue>
        <ChevronDown size={14} />
      </Aria.Button>
      <Aria.Popover className={menuStyles.popover} offset={4}>
        <Aria.ListBox items={options} className={menuStyles.menu}>
          {(option) => (
            <Aria.ListBoxItem textValue={option.label} className={menuStyles.item}>
              <span className={menuStyles.label}>{option.label}</span>
              {option.id === value && <Check size={14} />}
            </Aria.ListBoxItem>
          )}
        </Aria.ListBox>
      </Aria.Popover>
    </Aria.Select>
  );
}
