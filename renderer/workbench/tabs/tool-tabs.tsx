import { openTool, type Tab } from '../layout/tabs.ts';
import { contributions, type Feature } from '../registry/registry.ts';

const toolOf = (tab: Tab) => contributions('tools').find(({ id }) => id === tab.id);

/** Gives each tool screen a tab, and a command that opens it. */
export const toolTabs: Feature = {
  get commands() {
    return contributions('tools').map(({ id, title, icon, keys }) => ({
      id,
      title,
      group: 'Tools',
      icon,
      keys,
      run: () => openTool(id),
    }));
  },
  tabKinds: {
    tool: {
      View({ tab, active }) {
        const tool = toolOf(tab);
        return active && tool && <tool.Screen />;
      },
      useTitle: (tab) => ({ label: toolOf(tab)?.title ?? '' }),
      Icon({ tab }) {
        const tool = toolOf(tab);
        return tool && <tool.icon size={14} />;
      },
    },
  },
};
