import { setMaxListeners } from 'node:events';
import type { FileSystem } from '../files/file-system.ts';
import { isInterruption, unlessRefused } from '../files/requests.ts';
import { dataFolder } from '../store/data-folder.ts';
import { abortError, forEachLimited, onAbort, Semaphore } from '../system/async.ts';
import { type Machine, pathsOf } from '../system/machine.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { type Endpoint, Endpoints, type Sides } from '../transfer/endpoints.ts';
import { isWithin } from '../transfer/plan/folders.ts';
import { realPathOfEntry } from '../transfer/plan/plan-folder.ts';
import { HawserError } from '../wire/errors.ts';
import { SyncState } from './state.ts';
import { type BySide, opposite, SIDES, type Side, type SyncRules } from './sync-types.ts';

/** Enough to list a large tree's folders in one round trip. More would only queue at the server. */
const MAX_REQUESTS = 256;

export interface SyncEnd {
  endpoint: Endpoint;
  /** A function is called once the endpoint is open. */
  folder: string | ((files: FileSystem) => Promise<string>);
}

export interface SyncSpec extends BySide<SyncEnd> {
  rules: SyncRules;
  machine: Machine;
}

function requestLimiter({ capabilities }: FileSystem): Semaphore {
  return new Semaphore(Math.max(1, Math.min(MAX_REQUESTS, Math.floor(capabilities.openFiles / 2))));
}

interface Opened {
  endpoints: Endpoints;
  signal: AbortSignal;
  /** The file systems as first opened. Use them for paths and capabilities, not for requests. */
  sides: Sides;
  typed: BySide<string>;
  roots: BySide<string>;
  state: SyncState;
  onProgress(): void;
}

/** The two folders of a sync, kept open across lost connections while they are compared and changed. */
export class SyncSession {
  readonly spec: SyncSpec;
  readonly signal: AbortSignal;
  readonly sides: Sides;
  /** The two folders as the user gave them, made absolute. */
  readonly typed: BySide<string>;
  /** The two folders with links resolved. */
  readonly roots: BySide<string>;
  readonly state: SyncState;
  readonly #endpoints: Endpoints;
  readonly #onProgress: () => void;
  readonly #limiters: BySide<Semaphore>;

  constructor(spec: SyncSpec, { endpoints, signal, sides, typed, roots, state, onProgress }: Opened) {
    this.spec = spec;
    this.signal = signal;
    this.sides = sides;
    this.typed = typed;
    this.roots = roots;
    this.state = state;
    this.#onProgress = onProgress;
    this.#endpoints = endpoints;
    const source = requestLimiter(sides.source);
    this.#limiters = { source, target: sides.source === sides.target ? source : requestLimiter(sides.target) };
  }

  get timeResolution(): number {
    return Math.max(...SIDES.map((side) => this.sides[side].capabilities.timeResolution));
  }

  pathOn(side: Side, path: string): string {
    return path === '' ? this.roots[side] : path.split('/').reduce(this.sides[side].paths.join, this.roots[side]);
  }

  /**
   * Runs `work` when a request slot is free, and again if the connection is lost. `work` must not wait for another such
   * call.
   */
  async use<Value>(side: Side, work: (files: FileSystem) => Promise<Value>): Promise<Value> {
    // Last in, first out, so that a tree is walked depth first.
    const release = await this.#limiters[side].acquire({ first: true });
    const value = await this.#endpoints.use((sides) => work(sides[side])).finally(release);
    this.#onProgress();
    return value;
  }

  forEach<Item>(items: readonly Item[], work: (item: Item) => Promise<unknown>): Promise<void> {
    return forEachLimited(items, MAX_REQUESTS, work);
  }

  /** Whether the path as typed now leads to another folder, because a link in it has changed. */
  async hasMoved(side: Side): Promise<boolean> {
    return (await this.use(side, (files) => resolveLinks(files, this.typed[side]))) !== this.roots[side];
  }

  /** An endpoint that lets one transfer use this session's channel instead of opening its own. */
  sharedEndpoint(side: Side): Endpoint {
    let lost = false;
    const open = () =>
      this.#endpoints.use(async (sides) => {
        if (lost) await unlessRefused(sides[side].stat('/'));
        return sides[side];
      });
    const release = () => {
      lost = true;
    };
    return { ...this.spec[side].endpoint, open, release };
  }

  /** Returns the error if it concerns one file, and throws it if it ends the whole sync. */
  failureOf(thrown: unknown): HawserError {
    if (this.signal.aborted) throw abortError(this.signal);
    if (isInterruption(thrown)) throw thrown;
    return HawserError.from(thrown);
  }
}

async function locate(files: FileSystem, { folder }: SyncEnd) {
  const typed = typeof folder === 'string' ? folder : await folder(files);
  return { typed, root: await resolveLinks(files, typed) };
}

async function resolveLinks(files: FileSystem, path: string): Promise<string> {
  try {
    return await files.realPath(path);
  } catch (thrown) {
    if (isInterruption(thrown)) throw thrown;
    return realPathOfEntry(files, path);
  }
}

function refuseNesting(sides: Sides, roots: BySide<string>): void {
  if (sides.source !== sides.target) return;
  const inner = SIDES.find((side) => isWithin(sides[side], roots[side], roots[opposite(side)]));
  if (!inner) return;
  const [inside, outside] = [escapeForDisplay(roots[inner]), escapeForDisplay(roots[opposite(inner)])];
  const what = inside === outside ? `Both sides are ${inside}` : `${inside} is inside ${outside}`;
  throw new HawserError('invalid-input', `${what}. Nothing was changed. Choose two separate folders.`);
}

/** Opens both folders for `work`. Anything still running when `work` ends is aborted. */
export async function withSession<Value>(
  spec: SyncSpec,
  outer: AbortSignal | undefined,
  work: (session: SyncSession) => Promise<Value>,
): Promise<Value> {
  const stop = new AbortController();
  const { signal } = stop;
  setMaxListeners(0, signal);
  const stopListening = onAbort(outer, (error) => stop.abort(error));
  let progressCount = 0;
  const supervisor = { signal, progressCount: () => progressCount, giveUp: (error: HawserError) => stop.abort(error) };
  const endpoints = new Endpoints(spec.source.endpoint, spec.target.endpoint, supervisor);
  try {
    const { sides, typed, roots } = await endpoints.use(async (sides) => {
      const [source, target] = await Promise.all([
        locate(sides.source, spec.source),
        locate(sides.target, spec.target),
      ]);
      const typed = { source: source.typed, target: target.typed };
      return { sides, typed, roots: { source: source.root, target: target.root } };
    });
    refuseNesting(sides, roots);
    const nameOf = (side: Side) => `${spec[side].endpoint.id} ${roots[side]}`;
    const folder = pathsOf(spec.machine.platform).join(dataFolder(spec.machine), 'sync');
    const state = await SyncState.load(folder, { source: nameOf('source'), target: nameOf('target') });
    const onProgress = () => void progressCount++;
    return await work(new SyncSession(spec, { endpoints, signal, sides, typed, roots, state, onProgress }));
  } catch (thrown) {
    throw signal.aborted ? abortError(signal) : thrown;
  } finally {
    stopListening();
    stop.abort();
    endpoints.close();
  }
}
