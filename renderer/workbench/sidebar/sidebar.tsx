import { type LucideIcon, PanelLeftClose, PanelLeftOpen, Search } from 'lucide-react';
import { type ReactNode, useSyncExternalStore } from 'react';
import { Button as AriaButton, type ButtonProps } from 'react-aria-components';
import { shortcutOf, useCommandRegistry, useShortcut } from '../../platform/commands/commands.ts';
import { IconButton, Keys, Tooltip } from '../../platform/ui/button.tsx';
import { formatNumber } from '../../platform/ui/format.ts';
import { openTool, useTabs } from '../layout/tabs.ts';
import { paletteCommand } from '../palette/palette-command.ts';
import { contributions, type Tool } from '../registry/registry.ts';
import styles from './sidebar.module.css';
import { sidebarCommand } from './sidebar-command.ts';

/** As in sidebar.module.css: the search button with its margins, the padding of the tools, and one tool. */
const HEIGHTS = { search: 37, padding: 17, tool: 28 };

function watchHeight(onChange: () => void) {
  window.addEventListener('resize', onChange);
  return () => window.removeEventListener('resize', onChange);
}

interface RailButtonProps extends Pick<ButtonProps, 'aria-current' | 'onPress'> {
  icon: LucideIcon;
  label: string;
  shortcut?: string;
  children?: ReactNode;
}

function RailButton({ icon: Icon, label, shortcut, children, ...props }: RailButtonProps) {
  return (
    <Tooltip label={label} shortcut={shortcut} placement="right">
      <AriaButton {...props} aria-label={label} className={styles.railButton}>
        <Icon size={17} />
        {children}
      </AriaButton>
    </Tooltip>
  );
}

function ToolButton({ tool, inRail }: { tool: Tool; inRail?: boolean }) {
  const { id, title, icon: Icon, useActiveCount = () => 0 } = tool;
  const current = useTabs((tabs) => tabs.activeId === id);
  const shortcut = useCommandRegistry(({ commands }) => {
    const command = commands.find((one) => one.id === id);
    return command && shortcutOf(command);
  });
  const count = useActiveCount();
  const on = count > 0 && `${formatNumber(count)} on`;
  const props = { 'aria-current': current, onPress: () => openTool(id) };
  return inRail ? (
    <RailButton {...props} icon={Icon} label={on ? `${title} ${on}` : title} shortcut={shortcut}>
      {on && <span className={styles.count}>{count}</span>}
    </RailButton>
  ) : (
    <AriaButton {...props} className={styles.tool}>
      <Icon size={15} />
      <span>{title}</span>
      {on && <span className={styles.aside}>{on}</span>}
    </AriaButton>
  );
}

/** The hosts and the tools. The tools fold into a rail at the left edge when the hosts are hidden or need the room. */
export function Sidebar({ hidden }: { hidden: boolean }) {
  const [sidebar] = contributions('sidebar');
  const tools = contributions('tools');
  const needed = HEIGHTS.search + (sidebar?.useHeight() ?? 0) + HEIGHTS.padding + tools.length * HEIGHTS.tool;
  const crowded = useSyncExternalStore(watchHeight, () => needed > innerHeight);
  const hasRail = hidden || crowded;
  const searchKeys = useShortcut(paletteCommand);
  const toggle = {
    icon: hidden ? PanelLeftOpen : PanelLeftClose,
    label: hidden ? 'Show the sidebar' : 'Hide the sidebar',
    shortcut: useShortcut(sidebarCommand),
    onPress: sidebarCommand.run,
  };
  const buttons = tools.map((tool) => <ToolButton key={tool.id} tool={tool} inRail={hasRail} />);
  return (
    <nav data-area aria-label="Hosts and tools" className={styles.sidebar}>
      {hasRail && (
        <div className={styles.rail}>
          <RailButton {...toggle} />
          {hidden && (
            <RailButton icon={Search} label={paletteCommand.title} shortcut={searchKeys} onPress={paletteCommand.run} />
          )}
          {buttons}
        </div>
      )}
      {/* It stays mounted, because it also raises the question about a damaged hosts file. */}
      <div inert={hidden} className={styles.hosts}>
        <AriaButton className={styles.search} onPress={paletteCommand.run}>
          <Search size={15} />
          <span>{paletteCommand.title}</span>
          <Keys>{searchKeys ?? ''}</Keys>
        </AriaButton>
        {sidebar && <sidebar.View />}
        {!hasRail && (
          <div className={styles.tools}>
            {buttons}
            <IconButton {...toggle} />
          </div>
        )}
      </div>
    </nav>
  );
}
