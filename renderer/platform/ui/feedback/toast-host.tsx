import { CircleAlert, CircleCheck, Info, TriangleAlert, X } from 'lucide-react';
import * as Aria from 'react-aria-components';
import { Button, IconButton } from '../button.tsx';
import { freeSpot } from './free-spot.ts';
import styles from './toasts.module.css';
import { type Toast, toastError, toastQueue } from './toasts.ts';

const ICONS = { info: Info, success: CircleCheck, warning: TriangleAlert, danger: CircleAlert };

function ToastView({ item }: { item: Aria.QueuedToast<Toast> }) {
  const { text, tone = 'info', action } = item.content;
  const Icon = ICONS[tone];
  function act() {
    toastQueue.close(item.key);
    Promise.resolve(action?.run()).catch(toastError);
  }
  return (
    <Aria.UNSTABLE_Toast toast={item} className={styles.toast}>
      <Icon size={15} className={styles[tone]} />
      <Aria.UNSTABLE_ToastContent className={styles.text}>
        <Aria.Text slot="title">{text}</Aria.Text>
      </Aria.UNSTABLE_ToastContent>
      {action && (
        <Button variant="link" onPress={act}>
          {action.label}
        </Button>
      )}
      <IconButton slot="close" icon={X} label="Dismiss" />
    </Aria.UNSTABLE_Toast>
  );
}

const CONTROLS =
  'button, input, label, a[href], [role=tab], [role=menuitem], [role=option], [role=treegrid] [role=row]';
/** No event says that a control has appeared under a toast, so it is checked at this interval. */
const RECHECK_MS = 400;

/** Moves the toasts off any control that they would cover, but never while the user is reaching into them. */
function avoidControls(region: HTMLElement | null) {
  if (!region) return undefined;
  let shift = { x: 0, y: 0 };
  const place = () => {
    if (region.matches(':hover, :focus-within')) return;
    const controls = [...document.querySelectorAll(CONTROLS)]
      .filter((control) => !region.contains(control) && !control.closest('[inert], [aria-hidden=true]'))
      .map((control) => control.getBoundingClientRect());
    const { left, top, width, height } = region.getBoundingClientRect();
    const home = { left: left - shift.x, top: top - shift.y, width, height };
    const spot = freeSpot(home, controls, { width: innerWidth, height: innerHeight });
    shift = { x: spot.left - home.left, y: spot.top - home.top };
    region.style.translate = `${shift.x}px ${shift.y}px`;
  };
  const observer = new ResizeObserver(place);
  observer.observe(region);
  const timer = setInterval(place, RECHECK_MS);
  return () => {
    observer.disconnect();
    clearInterval(timer);
  };
}

export function ToastHost() {
  return (
    <Aria.UNSTABLE_ToastRegion ref={avoidControls} queue={toastQueue} className={styles.region}>
      {({ toast: item }) => <ToastView item={item} />}
    </Aria.UNSTABLE_ToastRegion>
  );
}
