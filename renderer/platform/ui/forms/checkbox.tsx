import { Check, Minus } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import styles from './fields.module.css';
import { useReportedChange } from './fields.tsx';

type CheckboxProps = Omit<Aria.CheckboxFieldProps, 'className' | 'children'> & { children?: ReactNode };

export function Checkbox({ children, ...props }: CheckboxProps) {
  const onChange = useReportedChange(props.onChange);
  return (
    <Aria.CheckboxField {...props} onChange={onChange}>
      <Aria.CheckboxButton className={styles.checkbox}>
        <span className={styles.box}>{props.isIndeterminate ? <Minus size={12} /> : <Check size={12} />}</span>
        {children}
      </Aria.CheckboxButton>
    </Aria.CheckboxField>
  );
}
