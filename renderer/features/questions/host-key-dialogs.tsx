import { ShieldAlert, ShieldQuestionMark } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay, type KeySummary, type KnownKey } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { Randomart } from '../../platform/ui/tool-screen.tsx';
import styles from './questions.module.css';
import { describeAsker, type QuestionProps } from './questions.ts';

function locationOf({ file, line }: KnownKey): string {
  return `${escapeForDisplay(file)}, line ${line}`;
}

function KeyCard(props: { title: string; summary: KeySummary; remark?: string; suspect?: boolean }) {
  const { title, summary, remark, suspect } = props;
  return (
    <section aria-label={title} className={classes(styles.card, suspect && styles.suspect)}>
      <Randomart art={summary.randomart} />
      <div className={styles.keyFacts}>
        <strong>{title}</strong>
        <span className={styles.remark}>
          {summary.label}, {summary.bits} bits
        </span>
        <code>{summary.fingerprint}</code>
        {remark && <span className={styles.remark}>{remark}</span>}
      </div>
    </section>
  );
}

export function UnknownHostKey({ question, answer }: QuestionProps<'unknownHostKey'>) {
  const { asker, offered, otherTypes, file } = question;
  const name = escapeForDisplay(asker.name);
  const reject = () => answer('reject');
  // The dialog can open while the user is typing, so no button that trusts the key has the focus.
  const actions = (
    <>
      <Button onPress={reject}>Cancel</Button>
      <Button variant={file ? 'plain' : 'primary'} onPress={() => answer('once')}>
        Connect once
      </Button>
      {file && (
        <Button variant="primary" onPress={() => answer('save')}>
          Trust and connect
        </Button>
      )}
    </>
  );
  return (
    <Dialog
      title={`Trust ${name}?`}
      subtitle={describeAsker(asker)}
      icon={ShieldQuestionMark}
      size="medium"
      onClose={reject}
      actions={actions}
    >
      <p>
        This computer has not seen this host key before. Compare its fingerprint with one from the server’s owner: if
        they match, nobody is in between.
      </p>
      <KeyCard
        title="Host key"
        summary={offered}
        remark={file && `Trusting it saves it to ${escapeForDisplay(file)}.`}
      />
      {otherTypes.length > 0 && (
        <Note tone="warning">
          {name} is already known by another type of key, which it did not offer this time:{' '}
          {otherTypes.map((key) => `${key.label} (${locationOf(key)})`).join(', ')}.
        </Note>
      )}
    </Dialog>
  );
}

export function ChangedHostKey({ question: { asker, offered, known }, answer }: QuestionProps<'changedHostKey'>) {
  const [checked, setChecked] = useState(false);
  const reject = () => answer('reject');
  const actions = (
    <>
      <Button autoFocus onPress={reject}>
        Do not connect
      </Button>
      <Button variant="danger" isDisabled={!checked} onPress={() => answer('replace')}>
        Replace the key and connect
      </Button>
    </>
  );
  return (
    <Dialog
      title={`The host key of ${escapeForDisplay(asker.name)} has changed`}
      subtitle={describeAsker(asker)}
      icon={ShieldAlert}
      tone="danger"
      size="wide"
      onClose={reject}
      actions={actions}
    >
      <p>
        Either the server was reinstalled or given a new key, or somebody is intercepting this connection. No password
        or key has been sent. Ask the server’s owner which fingerprint is right.
      </p>
      <div className={styles.sideBySide}>
        <div>
          {known.map((key) => (
            <KeyCard key={locationOf(key)} title="Known key" summary={key} remark={locationOf(key)} />
          ))}
        </div>
        <KeyCard title="Offered now" summary={offered} suspect />
      </div>
      <Checkbox isSelected={checked} onChange={setChecked}>
        I have checked that the new fingerprint is right
      </Checkbox>
    </Dialog>
  );
}
