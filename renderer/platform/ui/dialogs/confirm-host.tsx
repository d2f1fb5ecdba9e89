import { TriangleAlert } from 'lucide-react';
import { Button } from '../button.tsx';
import { useConfirm } from './confirm.ts';
import { Dialog } from './dialog.tsx';

export function ConfirmHost() {
  const { open } = useConfirm();
  if (!open) return null;
  const cancel = () => open.answer(false);
  const actions = (
    <>
      <Button autoFocus onPress={cancel}>
        Cancel
      </Button>
      <Button variant="danger" onPress={() => open.answer(true)}>
        {open.action}
      </Button>
    </>
  );
  return (
    <Dialog title={open.title} icon={TriangleAlert} tone="danger" onClose={cancel} actions={actions}>
      {typeof open.body === 'string' ? <p>{open.body}</p> : open.body}
    </Dialog>
  );
}
