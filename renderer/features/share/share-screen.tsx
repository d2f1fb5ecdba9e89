import { Plus } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import styles from './share.module.css';
import { ShareCard } from './share-card.tsx';
import { ShareForm } from './share-form.tsx';
import { closeShareForm, shareFolder, useShares, watchShares } from './shares.ts';

export function ShareScreen() {
  const { shares, draft, failure } = useShares();
  const asking = draft !== undefined || shares?.length === 0;
  const another = shares && !asking && (
    <Button icon={Plus} onPress={() => shareFolder()}>
      Share another
    </Button>
  );
  return (
    <ToolScreen title="Share a folder" summary="Over SFTP, until you stop it or quit" actions={another}>
      {failure ? (
        <FailedState title="The shared folders cannot be listed" onRetry={watchShares}>
          {failure}
        </FailedState>
      ) : shares ? (
        <div className={styles.column}>
          {asking && (
            <ShareForm key={draft} folder={draft ?? ''} onCancel={shares.length > 0 ? closeShareForm : undefined} />
          )}
          {shares.map((share) => (
            <ShareCard key={share.id} share={share} />
          ))}
        </div>
      ) : (
        <LoadingState label="Listing the shared folders…" />
      )}
    </ToolScreen>
  );
}
