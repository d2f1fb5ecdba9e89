import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';
import { type Snippet, snippetsFile } from './snippets-format.ts';

/** Commands that the user has saved under a name. */
export class Snippets {
  readonly #store: JsonStore<{ snippets: Snippet[] }>;

  constructor(machine: Machine) {
    const format = { file: 'snippets.json', description: 'snippets', version: 1, schema: async () => snippetsFile };
    this.#store = new JsonStore<{ snippets: Snippet[] }>({ ...format, empty: () => ({ snippets: [] }) }, machine);
  }

  /** Calls `listener` with the snippets now, and after each change by any process. Returns an unsubscribe function. */
  watch(listener: (snippets: Snippet[]) => void): () => void {
    return this.#store.watch(({ snippets }) => listener(snippets));
  }

  /** Adds a snippet, or replaces the command of the one with that name. */
  save({ name, command }: Snippet): Promise<void> {
    return this.#store.update(({ snippets }) => {
      const old = snippets.find((one) => one.name === name);
      if (old) old.command = command;
      else snippets.push({ name, command });
    });
  }

  remove(name: string): Promise<void> {
    return this.#store.update((data) => {
      data.snippets = data.snippets.filter((one) => one.name !== name);
    });
  }
}
