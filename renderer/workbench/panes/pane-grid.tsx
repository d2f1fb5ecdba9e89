import { type KeyboardEvent, type PointerEvent, useEffect, useRef, useState } from 'react';
import { type Box, type Branch, layoutBoxes, terminalsIn, withShare } from '../layout/splits.ts';
import { changeTab, type TerminalTab } from '../layout/tabs.ts';
import { zoomBy } from '../../features/terminal/appearance.ts';
import styles from '../../features/terminal/terminal.module.css';
import { TerminalPane } from '../../features/terminal/terminal-pane.tsx';

const KEY_STEPS: Record<string, number> = { ArrowLeft: -0.05, ArrowUp: -0.05, ArrowRight: 0.05, ArrowDown: 0.05 };
/** One notch of a mouse wheel. A touchpad's smaller deltas are accumulated. */
const ZOOM_STEP_PX = 50;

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
      aria-label="Resize the terminals"
      aria-orientation={row ? 'vertical' : 'horizontal'}
      aria-valuenow={Math.round(share * 100)}
      tabIndex={0}
      className={styles.divider}
      style={{ ...styleOf(box), ...line }}
      // The terminal keeps the focus.
      onMouseDown={(event) => event.preventDefault()}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
      onLostPointerCapture={() => onChange(share)}
      onDoubleClick={() => onChange(0.5)}
      onKeyDown={({ key }: KeyboardEvent) => KEY_STEPS[key] && onChange(share + KEY_STEPS[key])}
    />
  );
}

function useWheelZoom() {
  const area = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const over = new AbortController();
    let turned = 0;
    function onWheel(event: WheelEvent) {
      if (!event.ctrlKey) return;
      event.preventDefault();
      event.stopPropagation();
      turned += event.deltaY;
      if (Math.abs(turned) < ZOOM_STEP_PX) return;
      zoomBy(turned < 0 ? 1 : -1);
      turned = 0;
    }
    area.current?.addEventListener('wheel', onWheel, { capture: true, passive: false, signal: over.signal });
    return () => over.abort();
  }, []);
  return area;
}

/**
 * The terminals are DOM siblings however the splits nest, so that splitting or closing one never remounts the others.
 */
export function TerminalArea({ tab, showing }: { tab: TerminalTab; showing: boolean }) {
  const area = useWheelZoom();
  const [dragged, setDragged] = useState<TerminalTab['splits']>();
  const all = terminalsIn(tab.splits);
  function resize(id: string, share: number) {
    setDragged(undefined);
    changeTab(tab.id, { splits: withShare(tab.splits, id, share) });
  }
  return (
    <div ref={area} className={styles.area} data-split={all.length > 1}>
      {layoutBoxes(dragged ?? tab.splits).map(({ id, branch, box }) =>
        branch ? (
          <Divider
            key={id}
            branch={branch}
            box={box}
            onDrag={(share) => setDragged(withShare(tab.splits, id, share))}
            onChange={(share) => resize(id, share)}
          />
        ) : (
          <TerminalPane
            key={id}
            id={id}
            tab={tab}
            label={all.length > 1 ? `Terminal ${all.indexOf(id) + 1}` : 'Terminal'}
            showing={showing}
            style={styleOf(box)}
          />
        ),
      )}
    </div>
  );
}
