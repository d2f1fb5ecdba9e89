import { SearchX } from 'lucide-react';
import { useRef, useState } from 'react';
import { Button } from 'react-aria-components';
import { SettingsSearch } from '../../platform/settings/setting-rows.tsx';
import { EmptyState } from '../../platform/ui/feedback/states.tsx';
import { SearchField } from '../../platform/ui/forms/fields.tsx';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { contributions } from '../../workbench/registry/registry.ts';
import styles from './settings.module.css';

const sections = contributions('settings').sort((a, b) => a.order - b.order);

/** The first section that still shows more than its lower margin. */
function sectionAtTop(list: HTMLElement): string | undefined {
  const all = [...list.querySelectorAll<HTMLElement>(':scope > section')];
  return sections[all.findIndex(({ offsetTop, offsetHeight }) => offsetTop + offsetHeight > list.scrollTop + 24)]
    ?.title;
}

export function SettingsScreen() {
  const [atTop, setAtTop] = useState(sections[0]?.title);
  const [typed, setTyped] = useState('');
  const list = useRef<HTMLDivElement>(null);
  function find(text: string) {
    setTyped(text);
    list.current?.scrollTo({ top: 0 });
    setAtTop(sections[0]?.title);
  }
  const search = (
    <SearchField
      autoFocus={mayTakeFocus()}
      label="Search settings"
      className={styles.search}
      value={typed}
      onChange={find}
    />
  );
  function show(title: string) {
    setTyped('');
    requestAnimationFrame(() => document.getElementById(`settings-${title}`)?.scrollIntoView());
  }
  return (
    <ToolScreen title="Settings" summary="Changes apply at once" actions={search}>
      <div className={styles.screen}>
        <nav aria-label="Sections" className={styles.sections}>
          {sections.map(({ title }) => (
            <Button key={title} aria-current={!typed && title === atTop} onPress={() => show(title)}>
              {title}
            </Button>
          ))}
        </nav>
        <div ref={list} className={styles.list} onScroll={({ currentTarget }) => setAtTop(sectionAtTop(currentTarget))}>
          {sections.map(({ title, Rows }) => (
            <section key={title} id={`settings-${title}`} aria-label={`${title} settings`}>
              <h3>{title}</h3>
              <SettingsSearch value={{ typed, section: title }}>
                <Rows />
              </SettingsSearch>
            </section>
          ))}
          <div className={styles.nothing}>
            <EmptyState icon={SearchX} title="No setting matches">
              What belongs to one host is in that host’s editor.
            </EmptyState>
          </div>
        </div>
      </div>
    </ToolScreen>
  );
}
