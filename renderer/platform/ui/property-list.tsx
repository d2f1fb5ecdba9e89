import { Fragment } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import styles from './property-list.module.css';

/** Properties without a value are omitted. */
export function PropertyList({ properties }: { properties: readonly [name: string, value: string | undefined][] }) {
  return (
    <dl className={styles.facts}>
      {properties.map(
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
