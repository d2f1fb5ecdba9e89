import { FileDiff as FileDiffIcon } from 'lucide-react';
import { useCallback } from 'react';
import type { Preview } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { useAsync } from '../../platform/ui/use-async.ts';
import styles from './file-diff.module.css';
import { TextDiff } from './text-diff.tsx';

interface Version {
  /** Escaped for display. */
  label: string;
  /** Absent for this computer. */
  host?: string;
  /** Absent if there is no such file. */
  path?: string;
}

interface Props {
  /** The file's name, which chooses the highlighting. */
  name: string;
  /** The version that would be overwritten, whose text is shown as removed. */
  before: Version;
  after: Version;
}

const NO_TEXT: Preview = { kind: 'text', text: '', charset: '', guessed: false, truncated: false };

const read = (host?: string, path?: string) =>
  path === undefined ? NO_TEXT : core.call('files.preview', { host, path });

function Texts({ name, before, after }: Props) {
  const readBoth = useCallback(
    () => Promise.all([read(before.host, before.path), read(after.host, after.path)]),
    [before.host, before.path, after.host, after.path],
  );
  const { value: [old, current] = [], failure, tryAgain } = useAsync(readBoth);
  if (failure)
    return (
      <FailedState title="The file cannot be read" onRetry={tryAgain}>
        {failure}
      </FailedState>
    );
  if (!old || !current) return <LoadingState label="Reading both versions…" />;
  if (old.kind !== 'text' || current.kind !== 'text') {
    return <EmptyState icon={FileDiffIcon} title="This is not text, so its differences cannot be shown" />;
  }
  return (
    <>
      {(old.truncated || current.truncated) && <Note>This file is long, so only its beginning is compared here.</Note>}
      <div className={styles.texts}>
        <TextDiff
          name={name}
          before={{ label: before.label, text: old.text }}
          after={{ label: after.label, text: current.text }}
        />
      </div>
    </>
  );
}

/** Reads two files, on any hosts, and shows how their text differs. It is sized for the widest dialog. */
export function FileDiff(props: Props) {
  return (
    <div className={styles.diff}>
      <Texts {...props} />
    </div>
  );
}
