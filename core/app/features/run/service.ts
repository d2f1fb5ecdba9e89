import { Snippets } from '../../../store/snippets.ts';
import { abortable, deferred, Emitter, sleep } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { reportUnexpectedError } from '../../unexpected-errors.ts';
import { AppRun } from './app-run.ts';
import { runContract } from './contract.ts';

/** Changes are batched for this long, so that the view gets at most ten messages a second. */
const BATCH_MS = 100;

export function runService({ machine, hosts, activity, guardQuit }: Context) {
  const snippets = new Snippets(machine);
  const changes = new Emitter<string | undefined>();
  let run: AppRun | undefined;
  guardQuit(() => (run?.active ? 'A command is under way in Run on many.' : undefined));

  function assertIdle(): void {
    if (run?.active) throw new HawserError('limit', 'A run is under way. Stop it or let it end first.');
  }

  return service(
    runContract,
    {
      async watch(_, { send, signal }) {
        const stale = new Set(run?.records.keys());
        let nextChange = deferred();
        nextChange.resolve();
        const stop = changes.on((hostId) => {
          if (hostId) stale.add(hostId);
          nextChange.resolve();
        });
        try {
          for (;;) {
            await abortable(nextChange.promise, signal);
            nextChange = deferred();
            const changed = [...stale].flatMap((hostId) => run?.records.get(hostId)?.view() ?? []);
            stale.clear();
            if (run) await send({ run: run.summary, changed });
            await sleep(BATCH_MS, signal);
          }
        } finally {
          stop();
        }
      },
      start({ hostIds, command, ...limits }) {
        assertIdle();
        if (command.trim() === '') throw new HawserError('invalid-input', 'The command is empty. Nothing was run.');
        run = new AppRun(command, hostIds, hosts, (hostId) => changes.emit(hostId));
        activity.during(run.start(hostIds, limits)).catch(reportUnexpectedError);
      },
      retry({ id, hostIds, ...limits }) {
        assertIdle();
        if (run?.id !== id) throw new HawserError('not-found', 'Another run has taken its place. Nothing was run.');
        activity.during(run.start(hostIds, limits)).catch(reportUnexpectedError);
      },
      stop: () => run?.stop(),
      output: ({ hostId }) => run?.records.get(hostId)?.output() ?? { stdout: '', stderr: '' },
      snippets: (_, caller) => untilCancelled(caller, snippets.watch(caller.send)),
      saveSnippet: (snippet) => snippets.save(snippet),
      removeSnippet: ({ name }) => snippets.remove(name),
    },
    () => run?.stop(),
  );
}
