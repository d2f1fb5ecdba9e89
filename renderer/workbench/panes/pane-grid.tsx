import { type ComponentType, type KeyboardEvent, type PointerEvent, useState } from 'react';
import { ErrorBoundary } from '../../platform/ui/feedback/error-boundary.tsx';
import { focusPane, shownPanes } from '../layout/panes.ts';
import { type Box, type Branch, filterPanes, layoutBoxes, WHOLE, withShare } from '../layout/splits.ts';
import { changeTab, type WorkspaceTab } from '../layout/tabs.ts';
import type { PaneProps } from '../registry/registry.ts';
import { usePaneDrag } from './pane-drag.ts';
import styles from './panes.module.css';

const KEY_STEPS: Record<string, number> = { ArrowLeft: -0.05, ArrowUp: -0.05, ArrowRight: 0.05, ArrowDown: 0.05 };

const percent = (fraction: number) => `${fraction * 100}%`;

function styleOf({ left, top, width, height }: Box) {
  return { left: percent(left), top: percent(top), width: percent(width), height: percent(height) };
}

interface DividerProps {
  branch: Branch;
  box: Box;
  onDrag(share: number): void;
  onChange(share: number): void;
}

function Divider({ branch: { direction, share }, box, onDrag, onChange }: DividerProps) {
  const row = direction === 'row';
  function onPointerMove({ currentTarget, pointerId, clientX, clientY }: PointerEvent) {
    const area = currentTarget.parentElement?.getBoundingClientRect();
    if (!area || !currentTarget.hasPointerCapture(pointerId)) return;
    const [x, y] = [(clientX - area.left) / area.width, (clientY - area.top) / area.height];
    onDrag(row ? (x - box.left) / box.width : (y - box.top) / box.height);
  }
  const line = row
    ? { left: percent(box.left + box.width * share), width: undefined }
    : { top: percent(box.top + box.height * share), height: undefined };
  return (
    <hr
      aria-label="Resize the panes"
      aria-orientation={row ? 'vertical' : 'horizontal'}
      aria-valuenow={Math.round(share * 100)}
      tabIndex={0}
      className={styles.divider}
      style={{ ...styleOf(box), ...line }}
      // The pane keeps the focus.
      onMouseDown={(event) => event.preventDefault()}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
      onLostPointerCapture={() => onChange(share)}
      onDoubleClick={() => onChange(0.5)}
      onKeyDown={({ key }: KeyboardEvent) => KEY_STEPS[key] && onChange(share + KEY_STEPS[key])}
    />
  );
}

/** Shades the part of a pane that the dragged panes would take. */
function DropPreview({ paneId }: { paneId: string }) {
  const zone = usePaneDrag(({ target, draggedIds }) => {
    if (draggedIds?.includes(paneId)) return 'dragged';
    return typeof target === 'object' && 'paneId' in target && target.paneId === paneId ? target.zone : undefined;
  });
  return zone && <div data-zone={zone} className={styles.preview} />;
}

interface Props {
  tab: WorkspaceTab;
  active: boolean;
  /** Renders a pane's header and content. */
  Card: ComponentType<PaneProps>;
}

/** The panes are DOM siblings however the splits nest, so that splitting or closing one never remounts the others. */
export function PaneGrid({ tab, active, Card }: Props) {
  const [resized, setResized] = useState<WorkspaceTab['splits']>();
  const shownIds = shownPanes(tab).map(({ id }) => id);
  const shown = layoutBoxes(filterPanes(resized ?? tab.splits, (id) => shownIds.includes(id)) ?? tab.splits);
  const all = [...shown, ...layoutBoxes(tab.splits)];
  function resize(id: string, share: number) {
    setResized(undefined);
    changeTab(tab.id, { splits: withShare(tab.splits, id, share) });
  }
  return (
    <div className={styles.grid} data-several={shownIds.length > 1}>
      {tab.panes.map((pane) => {
        const focused = pane.id === tab.focusId;
        const visible = tab.maximised ? focused : shownIds.includes(pane.id);
        const box = tab.maximised && focused ? WHOLE : all.find(({ id }) => id === pane.id)?.box;
        return (
          <div
            key={pane.id}
            data-pane-id={pane.id}
            data-pane-kind={pane.kind}
            data-focused={focused}
            inert={!visible}
            className={styles.cell}
            style={styleOf(box ?? WHOLE)}
            onFocusCapture={() => focusPane(pane.id)}
            onPointerDownCapture={() => focusPane(pane.id)}
          >
            <ErrorBoundary>
              <Card pane={pane} tab={tab} showing={active && visible} focused={focused} />
            </ErrorBoundary>
            <DropPreview paneId={pane.id} />
          </div>
        );
      })}
      {shown.map(
        ({ id, branch, box }) =>
          branch &&
          !tab.maximised && (
            <Divider
              key={id}
              branch={branch}
              box={box}
              onDrag={(share) => setResized(withShare(tab.splits, id, share))}
              onChange={(share) => resize(id, share)}
            />
          ),
      )}
    </div>
  );
}
