import { activeTab, useTabs } from '../layout/tabs.ts';
import { contributions } from '../registry/registry.ts';
import styles from './status-bar.module.css';

export function StatusBar() {
  const tab = useTabs(activeTab);
  const items = [...contributions('statusBarItems').entries()].filter(([, { when }]) => tab && when(tab));
  if (items.length === 0) return null;
  return (
    <section aria-label="Status" className={styles.bar}>
      {items.map(([index, { Item }]) => (
        <Item key={index} />
      ))}
    </section>
  );
}
