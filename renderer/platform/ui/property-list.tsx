import { Fragment } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import styles from './property-list.module.css';

/** Those without a value are left out. */
export function Facts({ facts }: { facts: readonly [name: string, value: string | undefined][] }) {
  return (
    <dl className={styles.facts}>
      {facts.map(
        ([name, value]) =>
          value && (
            <Fragment key={name}>
              <dt>{name}</dt>
              <dd>{escapeForDisplay(value)}</dd>
            </Fragment>
          ),
      )}
    </dl>
  );
}
