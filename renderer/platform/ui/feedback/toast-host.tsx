import { CircleAlert, CircleCheck, Info, TriangleAlert, X } from 'lucide-react';
import * as Aria from 'react-aria-components';
import { Button, IconButton } from '../button.tsx';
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

export function ToastHost() {
  return (
    <Aria.UNSTABLE_ToastRegion queue={toastQueue} className={styles.region}>
      {({ toast: item }) => <ToastView item={item} />}
    </Aria.UNSTABLE_ToastRegion>
  );
}
