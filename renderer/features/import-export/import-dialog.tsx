import { ChevronRight, Download, FolderOpen } from 'lucide-react';
import { useEffect, useState } from 'react';
import * as Aria from 'react-aria-components';
import { escapeForDisplay, type ImportPreview, MAX_IMPORT_BYTES } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { pathOfFile } from '../../platform/bridge/desktop.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Spinner } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatSize, messageOf } from '../../platform/ui/format.ts';
import styles from './import-export.module.css';
import { PreviewDialog } from './preview-dialog.tsx';

interface Source {
  path: string;
  bytes?: Uint8Array<ArrayBuffer>;
}

/** A browser gives the contents, and never the path. */
async function sourceOf(file: File): Promise<Source> {
  const path = pathOfFile(file);
  if (path) return { path };
  if (file.size > MAX_IMPORT_BYTES) {
    throw new Error(
      `Nothing was imported from ${file.name}. It is larger than the limit of ${formatSize(MAX_IMPORT_BYTES)}.`,
    );
  }
  return { path: file.name, bytes: new Uint8Array(await file.arrayBuffer()) };
}

function Installed({ onChoose }: { onChoose(source: Source): void }) {
  const [found, setFound] = useState<{ client: string; path: string; shown: string }[]>();
  useEffect(() => void core.call('importExport.findInstalled', undefined).then(setFound, toastError), []);
  return (
    <section aria-label="On this computer" className={styles.part}>
      <h3>On this computer</h3>
      {!found?.length && (
        <p className={styles.muted}>{found ? 'No other client’s hosts were found in the usual places.' : 'Looking…'}</p>
      )}
      {found?.map(({ client, path, shown }) => (
        <Aria.Button key={path} className={styles.source} onPress={() => onChoose({ path })}>
          <strong>{client}</strong>
          <span className={styles.aside}>{shown}</span>
          <ChevronRight size={14} />
        </Aria.Button>
      ))}
    </section>
  );
}

export function ImportDialog({ onClose }: { onClose(): void }) {
  const [state, setState] = useState<{ busy?: boolean; error?: string; preview?: ImportPreview }>({});
  useEffect(() => () => void core.call('importExport.discard', undefined).catch(toastError), []);

  async function read(source: Source | Promise<Source>) {
    setState({ busy: true });
    try {
      setState({ preview: await core.call('importExport.preview', await source) });
    } catch (error) {
      setState({ error: escapeForDisplay(messageOf(error)) });
    }
  }

  if (state.preview) return <PreviewDialog preview={state.preview} onBack={() => setState({})} onClose={onClose} />;
  const actions = (
    <>
      <span role="status" className={styles.progress}>
        {state.busy && <Spinner />}
        {state.busy && 'Reading…'}
      </span>
      <Button onPress={onClose}>Cancel</Button>
      <Aria.FileTrigger onSelect={(files) => files?.[0] && read(sourceOf(files[0]))}>
        <Button autoFocus variant="primary" icon={FolderOpen}>
          Choose a file…
        </Button>
      </Aria.FileTrigger>
    </>
  );
  return (
    <Dialog
      title="Import from another client"
      subtitle="You see what is in it before anything is saved."
      icon={Download}
      size="medium"
      actions={actions}
      error={state.error}
      onClose={onClose}
    >
      <Installed onChoose={read} />
      <section aria-label="From a file" className={styles.part}>
        <h3>From a file</h3>
        <p className={styles.muted}>
          An export of FileZilla, WinSCP, PuTTY, Tabby, electerm or Hawser, a CSV file with a header row, or an Ansible
          inventory. Hawser detects the format.
        </p>
      </section>
    </Dialog>
  );
}
