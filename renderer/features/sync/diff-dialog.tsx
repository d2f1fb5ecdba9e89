import { FileDiff } from 'lucide-react';
import { useCallback } from 'react';
import {
  type Difference,
  opposite,
  type Preview,
  type Side,
  type SyncPreview,
  type SyncRequest,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { useAsync } from '../../platform/ui/use-async.ts';
import { TextDiff } from '../editor/text-diff.tsx';
import { siteLabel } from '../hosts/labels.ts';
import { labelOf, resolutions } from './difference-list.tsx';
import { describe } from './labels.ts';
import styles from './sync.module.css';
import { closeDialog } from './sync.ts';

interface Props {
  request: SyncRequest;
  preview: SyncPreview;
  index: number;
  left: Side;
}

const NO_TEXT: Preview = { kind: 'text', text: '', charset: '', guessed: false, truncated: false };

function Texts({ request, preview, index, left }: Props) {
  const difference = preview.differences[index] as Difference;
  // The side that would be overwritten comes first, so that its text is shown as removed.
  const old = difference.changes ?? left;
  const ask = useCallback(() => {
    const read = (side: Side) => {
      const path = `${preview.roots[side].replace(/[\\/]$/, '')}/${difference.paths[side]}`;
      return difference[side] ? core.call('files.preview', { host: request[side].hostId, path }) : NO_TEXT;
    };
    return Promise.all([read(old), read(opposite(old))]);
  }, [request, preview, difference, old]);
  const { value: [before, after] = [], failure, tryAgain } = useAsync(ask);
  if (failure)
    return (
      <FailedState title="The file cannot be read" onRetry={tryAgain}>
        {failure}
      </FailedState>
    );
  if (!before || !after) return <LoadingState label="Reading both versions…" />;
  if (before.kind !== 'text' || after.kind !== 'text') {
    return <EmptyState icon={FileDiff} title="This is not text, so its differences cannot be shown" />;
  }
  const [first, second] = difference.changes ? ['Now', 'After the sync'] : ['Left', 'Right'];
  const labelFor = (side: Side) => {
    const site = siteLabel(request[difference.changes ?? side].hostId);
    return `${side === old ? first : second} · ${site} · ${describe(difference[side]) || 'no such file'}`;
  };
  const cut = before.truncated || after.truncated;
  const alike = before.text === after.text && difference.source && difference.target;
  return (
    <>
      {cut && <Note>This file is long, so only its beginning is compared here.</Note>}
      {alike && !cut && <Note>The text is the same. The files differ in time, line endings or encoding.</Note>}
      <div className={styles.texts}>
        <TextDiff
          name={difference.paths.source}
          before={{ label: labelFor(old), text: before.text }}
          after={{ label: labelFor(opposite(old)), text: after.text }}
        />
      </div>
    </>
  );
}

export function DiffDialog(props: Props) {
  const { preview, index, left } = props;
  const difference = preview.differences[index] as Difference;
  const answers = difference.changes ? [] : resolutions({ difference, index, left, choice: undefined });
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
      icon={FileDiff}
      size="widest"
      actions={actions}
      onClose={closeDialog}
    >
      <div className={styles.diff}>
        <Texts {...props} />
      </div>
    </Dialog>
  );
}
