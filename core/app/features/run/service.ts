import { Snippets } from '../../../store/snippets.ts';
import { abortable, deferred, Emitter, sleep } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { reportUnexpectedError } from '../../unexpected-errors.ts';
import { AppRun } from './app-run.ts';
import { runContract } from './contract.ts';

/** Changes are gathered for this long, so that a flood of output costs the view ten messages a second. */
const BATCH_MS = 100;

export function runService({ machine, hosts, activity, guardQuit }: Context) {
  const snippets = new Snippets(machine);
  const changes = new Emitter<string | undefined>();
  let run: AppRun | undefined;
  guardQuit(() => (run?.active ? 'A command is under way in Run on many.' : undefined));

  function insistOnIdle(): void {
    if (run?.active) throw new HawserError('limit', 'A run is under way. Stop it or let it end first.');
  }

  return service(
    runContract,
    {
      async watch(_, { send, signal }) {
        const stale = new Set(run?.records.keys());
        let news = deferred();
        news.resolve();
        const stop = changes.on((hostId) => {
          if (hostId) stale.add(hostId);
          news.resolve();
        });
        try {
          for (;;) {
            await abortable(news.promise, signal);
            news = deferred();
            const changed = [...stale].flatMap((hostId) => run?.records.get(hostId)?.view() ?? []);
            stale.clear();
            if (run) await send({ run: run.summary, changed });
            await sleep(BATCH_MS, signal);
          }
        } finally {
          stop();
        }
      },
      start({ hostIds, command, ...pace }) {
        insistOnIdle();
        if (command.trim() === '') throw new HawserError('invalid-input', 'The command is empty. Nothing was run.');
        run = new AppRun(command, hostIds, hosts, (hostId) => changes.emit(hostId));
        activity.during(run.start(hostIds, pace)).catch(reportUnexpectedError);
      },
      retry({ id, hostIds, ...pace }) {
        insistOnIdle();
        if (run?.id !== id) throw new HawserError('not-found', 'Another run has taken its place. Nothing was run.');
        activity.during(run.start(hostIds, pace)).catch(reportUnexpectedError);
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
