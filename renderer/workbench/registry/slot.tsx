import { type ComponentType, Fragment, type ReactNode } from 'react';
import { contributions } from './registry.ts';

type SlotName = 'StartScreen' | 'topBars' | 'tabStripButtons' | 'sidePanels' | 'bottomPanels' | 'dialogs';

/** Renders the components that features contribute under `name`, each inside `Wrapper`. */
export function Slot({
  name,
  Wrapper = Fragment,
}: {
  name: SlotName;
  Wrapper?: ComponentType<{ children: ReactNode }>;
}) {
  return [...contributions(name).entries()].map(([index, Contributed]) => (
    <Wrapper key={index}>
      <Contributed />
    </Wrapper>
  ));
}
