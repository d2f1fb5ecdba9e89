import { openTool, type Tab } from '../layout/tabs.ts';
import { contributions, type Feature } from '../registry/registry.ts';
import styles from './tabs.module.css';

const toolOf = (tab: Tab) => contributions('tools').find(({ id }) => id === tab.id);

/** Gives each tool screen a tab, and a command that opens it. */
export const toolTabs: Feature = {
  get commands() {
    return contributions('tools').map(({ id, title, icon, keys, keywords }) => ({
      id,
      title,
      group: 'Tools',
      icon,
      keys,
      keywords,
      run: () => openTool(id),
    }));
  },
  tabKinds: {
    tool: {
      View({ tab, active }) {
        const tool = toolOf(tab);
        return (
          active &&
          tool && (
            <div className={styles.page}>
              <tool.Screen />
            </div>
          )
        );
      },
      labelOf: (tab) => toolOf(tab)?.title ?? '',
      useTitle: (tab) => ({ label: toolOf(tab)?.title ?? '' }),
      Icon({ tab }) {
        const tool = toolOf(tab);
        return tool && <tool.icon size={14} />;
      },
    },
  },
};
