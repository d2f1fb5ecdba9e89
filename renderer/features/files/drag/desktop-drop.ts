/** Files dragged in from the desktop. */
import { pathOfFile } from '../../../platform/bridge/desktop.ts';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../../platform/ui/format.ts';
import { send } from '../copying.ts';
import { verbFor } from '../model/locations.ts';
import { resolveDropTarget, scrollNear, showDrag, type Target, targetAt } from './drag.ts';
import { sendThroughStaging } from './staged-drop.ts';

const holdsFiles = (event: DragEvent) => event.dataTransfer?.types.includes('Files');

function onDragOver(event: DragEvent): void {
  if (!event.dataTransfer || !holdsFiles(event)) return;
  const { clientX: x, clientY: y } = event;
  const target = targetAt(x, y);
  if (!target) {
    showDrag();
    return;
  }
  event.preventDefault();
  event.stopPropagation();
  event.dataTransfer.dropEffect = 'copy';
  const count = [...event.dataTransfer.items].filter(({ kind }) => kind === 'file').length;
  const text = `${verbFor(undefined, target.host, false)} ${count > 0 ? formatCount(count, 'item') : 'files'} to `;
  showDrag({ target, label: { x, y, text, strong: target.name } });
  scrollNear(x, y);
}

/** The browser clears `data` when the event ends, so all of it is read before the first `await`. */
async function receive(data: DataTransfer, target: Target): Promise<void> {
  const items = [...data.items].filter(({ kind }) => kind === 'file');
  const paths = [...data.files].flatMap((file) => pathOfFile(file) ?? []);
  const entries = items.flatMap((item) => item.webkitGetAsEntry() ?? item.getAsFile() ?? []);
  const to = await resolveDropTarget(target);
  // Browsers do not reveal paths, and a mail attachment has none.
  if (paths.length < items.length) return sendThroughStaging(entries, to, target.pane);
  const rows = paths.map((key) => ({ key, folder: key.replace(/(?<=[^:])[\\/][^\\/]+$|(?<=[\\/])[^\\/]+$/, '') }));
  await send({ rows }, to);
}

function onDrop(event: DragEvent): void {
  const target = holdsFiles(event) && targetAt(event.clientX, event.clientY);
  showDrag();
  if (!target || !event.dataTransfer) return;
  event.preventDefault();
  event.stopPropagation();
  receive(event.dataTransfer, target).catch(toastError);
}

window.addEventListener('dragenter', onDragOver, true);
window.addEventListener('dragover', onDragOver, true);
window.addEventListener('drop', onDrop, true);
window.addEventListener('dragleave', (event) => event.relatedTarget || showDrag(), true);
