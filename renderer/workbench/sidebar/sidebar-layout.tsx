import { type ReactNode, useEffect } from 'react';
import { Group, type LayoutChangedMeta, Panel, usePanelRef } from 'react-resizable-panels';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { SplitHandle } from '../../platform/ui/split.tsx';
import { Sidebar } from './sidebar.tsx';

/** In pixels, the rail included, so that the content stays where it is when the tools fold. */
const WIDTHS = { rail: 44, least: 200, usual: 244, most: 420 };

/** Puts the sidebar to the left of `children`, and remembers its width. */
export function SidebarLayout({ children }: { children: ReactNode }) {
  const hidden = useSettings((settings) => settings.sidebarHidden ?? false);
  const width = useSettings((settings) => settings.sidebarWidth ?? WIDTHS.usual);
  const panel = usePanelRef();
  useEffect(() => {
    if (hidden) return;
    // The panel takes on its new limits one render late, and would clamp the width to the old ones.
    const frame = requestAnimationFrame(() => panel.current?.resize(width));
    return () => cancelAnimationFrame(frame);
  }, [hidden, width, panel]);

  function remember({ sidebar = 0 }: Record<string, number>, { isUserInteraction }: LayoutChangedMeta) {
    // The group shares out the window's width, less the one-pixel handle, in percent.
    if (isUserInteraction && !hidden) changeSettings({ sidebarWidth: Math.round((sidebar / 100) * (innerWidth - 1)) });
  }

  return (
    <Group onLayoutChanged={remember}>
      <Panel
        id="sidebar"
        panelRef={panel}
        defaultSize={WIDTHS.usual}
        minSize={hidden ? WIDTHS.rail : WIDTHS.least}
        maxSize={hidden ? WIDTHS.rail : WIDTHS.most}
        groupResizeBehavior="preserve-pixel-size"
      >
        <Sidebar hidden={hidden} />
      </Panel>
      <SplitHandle label="Resize the sidebar" disabled={hidden} />
      <Panel>{children}</Panel>
    </Group>
  );
}
