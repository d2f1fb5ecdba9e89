import { useSyncExternalStore } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import { useHosts } from '../../features/hosts/hosts.ts';
import { Tooltip } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { openTool, useTabs } from '../layout/tabs.ts';
import styles from './sidebar.module.css';
import { tools } from '../frame/tools.ts';

/** As many as fit above the tools, with a heading or two, in the smallest window. */
const HOSTS_THAT_FIT = 7;
const shortWindow = matchMedia('(max-height: 760px)');

function watchHeight(onChange: () => void) {
  shortWindow.addEventListener('change', onChange);
  return () => shortWindow.removeEventListener('change', onChange);
}

/** A row each, or one row of icons where the hosts need the room. */
export function ToolButtons() {
  const activeId = useTabs((tabs) => tabs.activeId);
  const short = useSyncExternalStore(watchHeight, () => shortWindow.matches);
  const compact = useHosts(({ hosts }) => hosts.length > HOSTS_THAT_FIT) && short;
  return (
    <div className={classes(styles.tools, compact && styles.compact)}>
      {tools.map(({ id, title, icon: Icon, Aside }) => (
        <Tooltip key={id} label={title} isDisabled={!compact}>
          <AriaButton aria-current={id === activeId} className={styles.tool} onPress={() => openTool(id)}>
            <Icon size={15} />
            <span className={styles.title}>{title}</span>
            {Aside && (
              <span className={styles.aside}>
                <Aside />
              </span>
            )}
          </AriaButton>
        </Tooltip>
      ))}
    </div>
  );
}
