import { Search } from 'lucide-react';
import { useSyncExternalStore } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import { useShortcut } from '../../platform/commands/commands.ts';
import { Keys, Tooltip } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { openTool, useTabs } from '../layout/tabs.ts';
import { paletteCommand } from '../palette/palette-command.ts';
import { contributions } from '../registry/registry.ts';
import styles from './sidebar.module.css';

const shortWindow = matchMedia('(max-height: 760px)');

function watchHeight(onChange: () => void) {
  shortWindow.addEventListener('change', onChange);
  return () => shortWindow.removeEventListener('change', onChange);
}

/** One row for each tool, or a single row of icons if the sidebar is short of space. */
function ToolButtons({ crowded }: { crowded: boolean }) {
  const activeId = useTabs((tabs) => tabs.activeId);
  const short = useSyncExternalStore(watchHeight, () => shortWindow.matches);
  const compact = crowded && short;
  return (
    <div className={classes(styles.tools, compact && styles.compact)}>
      {contributions('tools').map(({ id, title, icon: Icon, Badge }) => (
        <Tooltip key={id} label={title} isDisabled={!compact}>
          <AriaButton aria-current={id === activeId} className={styles.tool} onPress={() => openTool(id)}>
            <Icon size={15} />
            <span className={styles.title}>{title}</span>
            {Badge && (
              <span className={styles.aside}>
                <Badge />
              </span>
            )}
          </AriaButton>
        </Tooltip>
      ))}
    </div>
  );
}

export function Sidebar() {
  const [sidebar] = contributions('sidebar');
  return (
    <nav data-area aria-label="Hosts and tools" className={styles.sidebar}>
      <AriaButton className={styles.search} onPress={paletteCommand.run}>
        <Search size={15} />
        <span>{paletteCommand.title}</span>
        <Keys>{useShortcut(paletteCommand) ?? ''}</Keys>
      </AriaButton>
      {sidebar && <sidebar.View />}
      <ToolButtons crowded={sidebar?.useIsLong() ?? false} />
    </nav>
  );
}
