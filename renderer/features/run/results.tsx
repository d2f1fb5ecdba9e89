import { Layers, Square } from 'lucide-react';
import { useMemo, useState } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { runCommand } from '../../platform/commands/commands.ts';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState } from '../../platform/ui/feedback/states.tsx';
import { formatCount } from '../../platform/ui/format.ts';
import { stopCommand } from './commands.ts';
import { groupsOf, ResultCard } from './result-card.tsx';
import styles from './results.module.css';
import { useRun } from './run.ts';

/** Cards are rendered in pages, since thousands of hosts may each print something different. */
const PAGE = 200;

export function Results() {
  const run = useRun((state) => state.run);
  const hosts = useRun((state) => state.hosts);
  const [shown, setShown] = useState(PAGE);
  const groups = useMemo(() => groupsOf(run?.hostIds.flatMap((id) => hosts.get(id) ?? []) ?? []), [run, hosts]);
  if (!run) {
    return (
      <EmptyState icon={Layers} title="One command, many hosts">
        Tick hosts or a group, and type a command. Hosts that print the same are shown together.
      </EmptyState>
    );
  }
  return (
    <section aria-label="Results" className={styles.results}>
      <div className={styles.heading}>
        <code title={run.command}>{escapeForDisplay(run.command.trim().replace(/\s*\n\s*/g, ' ⏎ '))}</code>
        {run.active && (
          <Button icon={Square} onPress={() => runCommand(stopCommand)}>
            Stop
          </Button>
        )}
      </div>
      <ul className={styles.cards}>
        {groups.slice(0, shown).map((group) => (
          <ResultCard key={`${run.id} ${group.key}`} group={group} run={run} />
        ))}
        {groups.length > shown && (
          <li>
            <Button variant="link" onPress={() => setShown(shown + PAGE)}>
              Show more of {formatCount(groups.length - shown, 'other result')}
            </Button>
          </li>
        )}
      </ul>
    </section>
  );
}
