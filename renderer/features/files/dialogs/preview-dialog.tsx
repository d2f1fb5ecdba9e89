import { EyeOff } from 'lucide-react';
import { type KeyboardEvent, useEffect, useRef, useState } from 'react';
import type { Preview } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { Button } from '../../../platform/ui/button.tsx';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState } from '../../../platform/ui/feedback/states.tsx';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { formatDate, formatSize, messageOf } from '../../../platform/ui/format.ts';
import { CHARSETS, WIDE_CHARSETS, withCharset } from '../../../platform/ui/forms/charsets.ts';
import { Select } from '../../../platform/ui/forms/select.tsx';
import { downloadTo } from '../copying.ts';
import { iconOf } from '../list/file-icon.ts';
import { labelOf } from '../model/rows.ts';
import styles from './dialogs.module.css';
import { closeDialog, type DialogProps } from './dialogs.ts';

type Shown = Preview | { kind: 'failed'; reason: string; tryAgain(): void } | undefined;

function Contents({ shown, name, onBroken }: { shown: Shown; name: string; onBroken(): void }) {
  if (!shown) return <LoadingState label="Reading the file…" />;
  if (shown.kind === 'failed')
    return (
      <FailedState title="This file cannot be read" onRetry={shown.tryAgain}>
        {shown.reason}
      </FailedState>
    );
  if (shown.kind === 'image') return <img src={shown.url} alt={name} draggable={false} onError={onBroken} />;
  if (shown.kind === 'text') return shown.text ? <pre>{shown.text}</pre> : <EmptyState title="This file is empty" />;
  return (
    <EmptyState icon={EyeOff} title="No preview">
      {shown.reason}
    </EmptyState>
  );
}

export function PreviewDialog({ pane, row }: DialogProps<'preview'>) {
  const [{ host }] = useState(pane.getState);
  const [charset, setCharset] = useState<string>();
  const [shown, setShown] = useState<Shown>();
  const view = useRef<HTMLElement>(null);

  useEffect(() => view.current?.focus(), []);
  useEffect(() => {
    const reading = new AbortController();
    function read() {
      core
        .call('files.preview', { host, path: row.key, charset }, { signal: reading.signal })
        .then(
          setShown,
          (error) => reading.signal.aborted || setShown({ kind: 'failed', reason: messageOf(error), tryAgain }),
        );
    }
    function tryAgain() {
      setShown(undefined);
      view.current?.focus();
      read();
    }
    read();
    return () => reading.abort();
  }, [host, row, charset]);

  function onKeyDown(event: KeyboardEvent) {
    if (event.repeat || (event.key !== ' ' && event.key !== 'F3')) return;
    event.preventDefault();
    closeDialog();
  }

  function download() {
    closeDialog();
    downloadTo(host, [row]).catch(toastError);
  }

  const { kind, size, modified } = row.entry;
  const text = shown?.kind === 'text' ? shown : undefined;
  const facts = [
    kind === 'file' && size !== undefined && formatSize(size),
    modified !== undefined && formatDate(modified),
    text?.truncated && 'only the start is shown',
    text?.guessed && 'not UTF-8, so the charset is a guess',
  ];
  const actions = (
    <>
      {text && (
        <Select
          hideLabel
          label="Charset"
          options={withCharset(text.charset, [...CHARSETS, ...WIDE_CHARSETS])}
          value={text.charset}
          onChange={setCharset}
          className={styles.charset}
        />
      )}
      {host && <Button onPress={download}>Download to…</Button>}
      <Button onPress={closeDialog}>Close</Button>
    </>
  );
  return (
    <Dialog
      title={labelOf(row)}
      subtitle={facts.filter(Boolean).join(' · ')}
      icon={iconOf(row).Icon}
      size="wide"
      actions={actions}
      onClose={closeDialog}
    >
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <section ref={view} aria-label="Contents" tabIndex={0} className={styles.preview} onKeyDown={onKeyDown}>
        <Contents
          shown={shown}
          name={labelOf(row)}
          onBroken={() => setShown({ kind: 'none', reason: 'This image is damaged.' })}
        />
      </section>
    </Dialog>
  );
}
