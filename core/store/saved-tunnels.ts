import { randomUUID } from 'node:crypto';
import { formatEnd } from '../openssh/forwards.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError } from '../wire/errors.ts';
import { JsonStore } from './json-store.ts';
import type { SavedTunnel, TunnelDraft } from './tunnel-format.ts';

/** More than a row can show. */
const MAX_NAME_LENGTH = 200;

export class SavedTunnels {
  readonly #store: JsonStore<{ tunnels: SavedTunnel[] }>;

  constructor(machine: Machine) {
    const schema = async () => (await import('./tunnel-format.ts')).tunnelsFile;
    const format = { file: 'tunnels.json', description: 'saved tunnels', version: 1, schema };
    this.#store = new JsonStore<{ tunnels: SavedTunnel[] }>({ ...format, empty: () => ({ tunnels: [] }) }, machine);
  }

  get loss(): string | undefined {
    return this.#store.loss;
  }

  async list(): Promise<SavedTunnel[]> {
    return (await this.#store.read()).tunnels;
  }

  /** Calls `listener` with the tunnels now, and after each change by any process. Returns an unsubscribe function. */
  watch(listener: (tunnels: SavedTunnel[]) => void): () => void {
    return this.#store.watch(({ tunnels }) => listener(tunnels));
  }

  /** Adds a tunnel or changes the one with that id. Saving a removed tunnel again brings it back. */
  async save(draft: TunnelDraft): Promise<SavedTunnel> {
    const tunnel = checked(draft);
    return this.#store.update(({ tunnels }) => {
      const old = tunnels.find(({ id }) => id === tunnel.id);
      tunnels[old ? tunnels.indexOf(old) : tunnels.length] = { ...old, ...tunnel };
      return tunnel;
    });
  }

  /**
   * Adds, in one write, the tunnels that their host does not already have under any name. Returns those that were
   * added.
   */
  async addNew(drafts: readonly TunnelDraft[]): Promise<SavedTunnel[]> {
    const offered = drafts.map(checked);
    return this.#store.update(({ tunnels }) => {
      const known = new Set(tunnels.map(routeOf));
      const added = offered.filter((tunnel) => !known.has(routeOf(tunnel)) && known.add(routeOf(tunnel)));
      for (const tunnel of added) tunnels.push(tunnel);
      return added;
    });
  }

  async remove(id: string): Promise<void> {
    await this.#store.update((data) => {
      data.tunnels = data.tunnels.filter((tunnel) => tunnel.id !== id);
    });
  }
}

/** A key that is equal for tunnels with the same host, kind, listening address and target. */
export function routeOf({ hostId, forward }: Pick<SavedTunnel, 'hostId' | 'forward'>): string {
  const target = 'target' in forward ? formatEnd(forward.target) : '';
  return JSON.stringify([hostId, forward.kind, formatEnd(forward.listen), target]);
}

function checked({ id = randomUUID(), name, hostId, forward, start }: TunnelDraft): SavedTunnel {
  if (name.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(name)) {
    throw new HawserError('invalid-input', `A tunnel’s name is one line of at most ${MAX_NAME_LENGTH} characters.`);
  }
  return { id, name: name.trim(), hostId, forward, start };
}
