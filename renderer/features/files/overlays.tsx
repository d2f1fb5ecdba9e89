// Terminals accept drops from the desktop too, so the listeners cannot wait until a file pane is shown.
import './drag/desktop-drop.ts';
import { createPortal } from 'react-dom';
import { FileDialogHost } from './dialogs/dialog-host.tsx';
import styles from './drag/drag.module.css';
import { useDrag } from './drag/drag.ts';

/** A label beside the pointer that says what dropping would do. */
function DragLabel() {
  const label = useDrag((drag) => drag.label);
  if (!label) return null;
  const { x, y, text, strong } = label;
  const side = x > innerWidth * 0.75 ? { right: innerWidth - x + 8 } : { left: x + 14 };
  return createPortal(
    <div role="status" className={styles.label} style={{ ...side, top: Math.min(y + 14, innerHeight - 32) }}>
      {text}
      {strong && <strong>{strong}</strong>}
    </div>,
    document.body,
  );
}

export function FileOverlays() {
  return (
    <>
      <FileDialogHost />
      <DragLabel />
    </>
  );
}
