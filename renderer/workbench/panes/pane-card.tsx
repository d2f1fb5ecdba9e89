import { Maximize2, Minimize2, X } from 'lucide-react';
import type { CSSProperties, MouseEvent, ReactNode } from 'react';
import { runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { ErrorBoundary } from '../../platform/ui/feedback/error-boundary.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { focusInPane } from '../focus/focus.ts';
import { shownPanes } from '../layout/panes.ts';
import { changeTab } from '../layout/tabs.ts';
import { contributions, type PaneProps, paneKindOf } from '../registry/registry.ts';
import { askAndClosePane } from './lifecycle.ts';
import { paneCommand, paneMenu } from './pane-commands.ts';
import { watchHeaderDrag } from './pane-drag.ts';
import styles from './panes.module.css';

interface Props extends PaneProps {
  /** The accessible name. */
  label: string;
  /** The start of the header, which says where the pane is. */
  title: ReactNode;
  /** Tints the header. */
  colour?: string;
  /** Whether `children` are the pane's content, and not a page that stands in for it. */
  hasContent: boolean;
  children: ReactNode;
}

const isOnButton = ({ target }: MouseEvent) => target instanceof Element && target.closest('button') !== null;

/** A pane's frame and header. The header is the handle by which it is dragged. */
export function PaneCard({ label, title, colour, hasContent, children, ...props }: Props) {
  const { pane, tab } = props;
  const { Detail, Actions } = paneKindOf(pane);
  return (
    // biome-ignore lint/a11y/useSemanticElements: a fieldset is for form controls
    <div role="group" aria-label={label} className={styles.card} style={{ '--mark': colour } as CSSProperties}>
      {/* biome-ignore lint/a11y: the commands of the Panes group are the keyboard's way to all of this */}
      <div
        data-pane-header
        data-tinted={colour !== undefined || undefined}
        className={styles.header}
        onPointerDown={(event) => event.button === 0 && !isOnButton(event) && watchHeaderDrag(event, pane.id)}
        onMouseDown={(event) => {
          if (isOnButton(event)) return;
          event.preventDefault();
          focusInPane(pane.id);
        }}
        onDoubleClick={(event) => !isOnButton(event) && shownPanes(tab).length > 1 && runCommand(paneCommand.maximise)}
        onContextMenu={(event) => showContextMenu(event, 'Pane', paneMenu(pane, tab))}
      >
        {title}
        <span className={styles.detail}>{hasContent && Detail && <Detail {...props} />}</span>
        {[...contributions('paneBadges').entries()].map(([index, Badge]) => (
          <Badge key={index} {...props} />
        ))}
        <span className={styles.actions}>
          {hasContent && Actions && <Actions {...props} />}
          {shownPanes(tab).length > 1 && (
            <IconButton
              icon={tab.maximised ? Minimize2 : Maximize2}
              label={tab.maximised ? 'Restore' : 'Maximise'}
              shortcut={shortcutOf(paneCommand.maximise)}
              className={styles.maximise}
              preventFocusOnPress
              onPress={() => changeTab(tab.id, { focusId: pane.id, maximised: !tab.maximised || undefined })}
            />
          )}
          <IconButton
            icon={X}
            label="Close pane"
            preventFocusOnPress
            onPress={() => askAndClosePane(pane).catch(toastError)}
          />
        </span>
      </div>
      <div className={styles.content}>
        <ErrorBoundary>{children}</ErrorBoundary>
      </div>
    </div>
  );
}
