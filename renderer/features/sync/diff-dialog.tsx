import { FileDiff as FileDiffIcon } from 'lucide-react';
import {
  type Difference,
  opposite,
  type Side,
  type SyncPreview,
  type SyncRequest,
} from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { FileDiff } from '../editor/file-diff.tsx';
import { siteLabel } from '../hosts/labels.ts';
import { labelOf, resolutions } from './difference-list.tsx';
import { describe } from './labels.ts';
import { closeDialog } from './sync.ts';

interface Props {
  request: SyncRequest;
  preview: SyncPreview;
  index: number;
  left: Side;
}

function Versions({ request, preview, index, left }: Props) {
  const difference = preview.differences[index] as Difference;
  // The side that would be overwritten comes first, so that its text is shown as removed.
  const old = difference.changes ?? left;
  function versionOn(side: Side) {
    const when = difference.changes && (side === old ? 'Now' : 'After the sync');
    const site = siteLabel(request[difference.changes ?? side].hostId);
    return {
      label: [when, site, describe(difference[side]) || 'no such file'].filter(Boolean).join(' · '),
      host: request[side].hostId,
      path: difference[side] && `${preview.roots[side].replace(/[\\/]$/, '')}/${difference.paths[side]}`,
    };
  }
  return <FileDiff name={difference.paths.source} before={versionOn(old)} after={versionOn(opposite(old))} />;
}

export function DiffDialog(props: Props) {
  const { request, preview, index, left } = props;
  const difference = preview.differences[index] as Difference;
  const answers = difference.changes ? [] : resolutions({ request, difference, index, left, choice: undefined });
  const actions = (
    <>
      {answers.map(({ label, run }) => (
        <Button
          key={label}
          onPress={() => {
            run();
            closeDialog();
          }}
        >
          {label}
        </Button>
      ))}
      <Button autoFocus onPress={closeDialog}>
        Close
      </Button>
    </>
  );
  const subtitle = difference.changes ? undefined : 'Neither side is known to be unchanged, so the choice is yours.';
  return (
    <Dialog
      title={labelOf(preview, index)}
      subtitle={subtitle}
      icon={FileDiffIcon}
      size="widest"
      actions={actions}
      onClose={closeDialog}
    >
      <Versions {...props} />
    </Dialog>
  );
}
