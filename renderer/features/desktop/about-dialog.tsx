import { Anchor } from 'lucide-react';
import type { About } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { copyText } from '../../platform/ui/feedback/toasts.ts';
import { PropertyList } from '../../platform/ui/property-list.tsx';

export function AboutDialog({ about: { versions }, onClose }: { about: About; onClose(): void }) {
  const copy = () => copyText(versions.map((pair) => pair.join(' ')).join('\n'), 'the versions');
  const actions = (
    <>
      <Button onPress={copy}>Copy</Button>
      <Button autoFocus onPress={onClose}>
        Close
      </Button>
    </>
  );
  return (
    <Dialog
      title="About Hawser"
      subtitle="An SFTP and terminal client, under the MIT licence"
      icon={Anchor}
      onClose={onClose}
      actions={actions}
    >
      <PropertyList properties={versions} />
    </Dialog>
  );
}
