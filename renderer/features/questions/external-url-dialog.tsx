import { Link } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { PropertyList } from '../../platform/ui/property-list.tsx';
import type { QuestionProps } from './questions.ts';

export function ExternalUrlDialog({ question, answer }: QuestionProps<'externalUrl'>) {
  const { link, address, folder, known, command } = question;
  const decline = () => answer(false);
  // The dialog can open while the user is typing, so Cancel has the focus.
  const actions = (
    <>
      <Button autoFocus onPress={decline}>
        Cancel
      </Button>
      <Button variant="primary" onPress={() => answer(true)}>
        Connect
      </Button>
    </>
  );
  return (
    <Dialog
      title={known ? 'Run this host’s command?' : 'Connect to a new host?'}
      subtitle="Another program asked Hawser to open a link"
      icon={Link}
      size="medium"
      onClose={decline}
      actions={actions}
    >
      <PropertyList
        properties={[
          ['Link', link],
          ['Leads to', address],
          ['Folder', folder],
          ['Runs', command],
        ]}
      />
      <p>
        {known
          ? 'Your settings for this host run a command when its terminal opens.'
          : 'The host will learn this user name and your public keys, and gets whatever your SSH config forwards.'}{' '}
        Nothing has been sent yet. Cancel if you did not expect this.
      </p>
    </Dialog>
  );
}
