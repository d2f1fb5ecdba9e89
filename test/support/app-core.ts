/** The app's core in this process, called as a window calls it. */
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createApp } from '../../core/app/app.ts';
import type { Keychain } from '../../core/store/vault/vault.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { attachView } from './app-view.ts';

/** Starts the core. It is closed when the test ends. */
export function startApp(home: string, env = {}, keychain?: Keychain) {
  const data = join(home, 'data');
  const machine = { ...thisMachine(), home, env: { HAWSER_HOME: data, ...env } };
  const app = createApp({ machine, keychain });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(close);
  return { app, machine, data, close };
}

/** Starts the core with a client attached. Each prompt gets the next of `answers`, or is cancelled if none is left. */
export function startCore(home: string, answers: unknown[] = [], keychain?: Keychain) {
  const { app, data, close } = startApp(home, { PATH: process.env.PATH }, keychain);
  const { core } = attachView(app);
  const seen = { questions: [], edits: [], jobs: [] };
  const follow = (name, onItem) => core.call(name, undefined, { onItem }).catch(() => {});
  follow('questions.watch', ({ open }) => {
    if (!open) return;
    seen.questions.push(open.question);
    void core.call('questions.answer', { id: open.id, answer: answers.shift() });
  });
  follow('edits.watch', (edits) => Object.assign(seen, { edits }));
  follow('transfers.watch', (jobs) => Object.assign(seen, { jobs }));

  /** Opens a file as an editor tab does, and resolves when its text has arrived. */
  function openEdit(host: string | undefined, path: string, id: string = crypto.randomUUID()) {
    const tab = new AbortController();
    return new Promise((resolve, reject) => {
      const edit = {
        id,
        close: () => tab.abort(),
        async save(text?: string, how = {}) {
          if (text !== undefined) await core.call('edits.draft', { id, text });
          return core.call('edits.save', { id, ...how });
        },
      };
      const onItem = (text) => resolve(Object.assign(edit, text));
      core.call('edits.open', { id, host, path }, { signal: tab.signal, onItem }).catch(reject);
    });
  }
  return { app, core, data, seen, close, openEdit };
}
