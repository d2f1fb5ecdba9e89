import { RadioTower } from 'lucide-react';
import { useState } from 'react';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { panesInOrder } from '../../workbench/layout/panes.ts';
import { activeWorkspace, useTabs, workspaceTabs } from '../../workbench/layout/tabs.ts';
import { paneLabelOf } from '../hosts/labels.ts';
import { setMembers, useBroadcast } from './broadcast.ts';
import { currentTerminal, shownTerminals } from './registry.ts';
import styles from './terminal.module.css';
import { useTerminals } from './terminals.ts';

/** Every terminal that has a shell, in the order of the tabs. */
export function useRunningTerminals() {
  const tabs = workspaceTabs(useTabs());
  const terminals = useTerminals();
  return tabs
    .flatMap((tab) =>
      panesInOrder(tab).map((pane) => ({
        id: pane.id,
        label: paneLabelOf(pane, tab),
        title: terminals[pane.id]?.title,
      })),
    )
    .filter(({ id }) => terminals[id]?.shell.status === 'running');
}

function firstChoice(): readonly string[] {
  const [{ members }, tab] = [useBroadcast.getState(), activeWorkspace()];
  return members.length > 0 || !tab ? members : shownTerminals(tab).map(({ id }) => id);
}

function Chooser() {
  const running = useRunningTerminals();
  const [ticked, setTicked] = useState(firstChoice);
  const chosen = running.map(({ id }) => id).filter((id) => ticked.includes(id));
  const close = () => useBroadcast.setState({ choosing: false });
  function start() {
    setMembers(chosen);
    close();
    setTimeout(() => currentTerminal()?.screen.xterm.focus());
  }
  const actions = (
    <>
      <Button onPress={close}>Cancel</Button>
      <Button variant="primary" type="submit" isDisabled={chosen.length < 2}>
        {chosen.length < 2 ? 'Choose two or more' : `Type into ${chosen.length} terminals`}
      </Button>
    </>
  );
  return (
    <Dialog title="Type into several terminals" icon={RadioTower} actions={actions} onSubmit={start} onClose={close}>
      <p>What you type or paste into one of these goes to all of them, passwords included.</p>
      {running.length < 2 ? (
        <Note>Split this terminal, or open another host, to have more than one.</Note>
      ) : (
        <div className={styles.choices}>
          <Checkbox
            autoFocus
            isSelected={chosen.length === running.length}
            isIndeterminate={chosen.length > 0 && chosen.length < running.length}
            onChange={(all) => setTicked(all ? running.map(({ id }) => id) : [])}
          >
            All terminals
          </Checkbox>
          {running.map(({ id, label, title }) => (
            <div key={id} className={styles.choice}>
              <Checkbox
                isSelected={ticked.includes(id)}
                onChange={(on) => setTicked(on ? [...ticked, id] : ticked.filter((other) => other !== id))}
              >
                {label}
              </Checkbox>
              <small>{title}</small>
            </div>
          ))}
        </div>
      )}
    </Dialog>
  );
}

export function BroadcastDialog() {
  return useBroadcast(({ choosing }) => choosing) && <Chooser />;
}
