/** Transfers one file or link once any conflict is resolved: copies it and, for a move, removes the source. */

import { mayBeOutOfHandles } from '../files/file-errors.ts';
import type { Attributes, FileSystem } from '../files/file-system.ts';
import { folded } from '../files/path-syntax.ts';
import { isInterruption, lstatIfExists, succeeds, unlessRefused } from '../files/requests.ts';
import {
  assertNotLink,
  changedError,
  isUnchanged,
  probeWriteAccess,
  removeMovedSource,
  renameUnchecked,
} from '../history/gateway.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Endpoints, Sides } from './endpoints.ts';
import { cannotReplace, rethrowAsSourceError, Skip, sameFile } from './item-errors.ts';
import { factKey } from './plan/conflicts.ts';
import { type Item, type TransferRun, withChanges } from './transfer-run.ts';
import type { Copied } from './write/commit-strategy.ts';
import { sameBytes } from './write/compare.ts';
import { copyToDevice, isDevice } from './write/device.ts';
import { FileCopy } from './write/file-copy.ts';
import { warnOfAttributes } from './write/finalize.ts';
import { copyLink } from './write/link-copy.ts';
import { TemporaryFile } from './write/temporary-file.ts';

export class ItemTransfer {
  readonly #run: TransferRun;
  readonly #endpoints: Endpoints;
  /** For each folder listed so far, the link counts of its files that have more than one hard link. */
  readonly #hardLinks = new Map<string, Promise<Map<string, number> | undefined>>();

  constructor(run: TransferRun, endpoints: Endpoints) {
    this.#run = run;
    this.#endpoints = endpoints;
  }

  /**
   * Whether an earlier run of the job transferred this file. A move does not rely on the journal's record of a copy.
   */
  wasTransferred(item: Item): boolean {
    const { journal, options } = this.#run;
    if (item.moved) return true;
    if (!journal.resumed || item.planned || item.source.kind !== 'file') return false;
    if (journal.recalls(factKey('sent', item))) return true;
    return !options.move && !!item.existing && journal.recalls(factKey(this.#context(), item, item.existing));
  }

  /** Compares contents, to recognise a file that arrived too shortly before a crash to be recorded in the journal. */
  isAlreadyThere({ from, to, source, existing }: Item): Promise<boolean | undefined> {
    return this.#endpoints.use(async ({ source: here, target: there }) => {
      if (source.kind !== existing?.kind || source.size !== existing?.size) return false;
      if (source.kind === 'link') return (await here.readLink(from)) === (await there.readLink(to));
      if (source.kind !== 'file' || source.size === undefined) return false;
      return unlessRefused(sameBytes({ files: here, path: from }, { files: there, path: to }, source.size, this.#run));
    });
  }

  /** Whether a planned file was refused only because another sync has already copied it to the target. */
  async wasCopiedByAnother(item: Item, refusal: unknown): Promise<boolean> {
    if (!item.planned || !HawserError.from(refusal).details?.changed) return false;
    const comparing = this.#lookAt(item.to).then((existing) => this.isAlreadyThere(withChanges(item, { existing })));
    return (await comparing.catch(() => false)) ?? false;
  }

  /** Within one host, tries to move the item by renaming it. That fails between disks, for example. */
  async tryRename({ from, to, existing }: Item): Promise<boolean> {
    const { options, source, target } = this.#run;
    if (!options.move || source.id !== target.id || existing) return false;
    let tries = 0;
    return this.#endpoints.use(async ({ target: files }) => {
      if (tries++ > 0 && !(await lstatIfExists(files, from))) return (await lstatIfExists(files, to)) !== undefined;
      return succeeds(renameUnchecked(files, from, to));
    });
  }

  async transfer(item: Item): Promise<void> {
    const { source, existing, from, to, planned } = item;
    // A file is checked again just before it is replaced. A link is written at once, so this check is enough for it.
    const now = planned && existing && source.kind === 'link' ? await this.#lookAt(to) : existing;
    if (planned && !isUnchanged(now, planned.existing)) throw changedError(to, 'It is untouched.');
    if (this.#run.options.move && (await this.tryRename(item))) return;
    if (source.kind === 'other') throw new Skip(`${escapeForDisplay(from)} is a device, a socket or a FIFO.`);
    if (source.kind === 'link' && this.#run.options.skipLinks) throw new Skip(`${escapeForDisplay(from)} is a link.`);
    if (item.targetNamed && (await this.#goesToDevice(item))) return copyToDevice(this.#run, this.#endpoints, item);
    if (existing?.kind === 'other') throw cannotReplace(item);
    let written = to;
    if (source.kind === 'link') {
      await this.#endpoints.use((sides) => this.assertNotSameFile(sides, item));
      await this.#endpoints.use((sides) => copyLink(this.#run, sides, item));
    } else {
      const resolved = existing ? await this.#endpoints.use((sides) => this.#resolve(sides, item)) : item;
      const copied = await this.#copyFile(resolved);
      if (!this.#record(item, copied)) return;
      written = resolved.to;
    }
    if (!this.#run.options.move) return;
    await this.flushName(written);
    await this.#removeSource(item);
  }

  /**
   * Flushes the parent folder, since a power cut can lose even a flushed file's directory entry. A move does this
   * before it deletes the source.
   */
  flushName(path: string): Promise<void> {
    return this.#endpoints.use(async ({ target }) => target.flushFolder?.(target.paths.parent(path)));
  }

  async #goesToDevice(item: Item): Promise<boolean> {
    const { move, guard } = this.#run.options;
    return (
      item.source.kind === 'file' && !move && !guard && this.#endpoints.use(({ target }) => isDevice(target, item))
    );
  }

  #lookAt(path: string): Promise<Attributes | undefined> {
    return this.#endpoints.use(({ target }) => lstatIfExists(target, path));
  }

  #context(): string {
    const { preserve = false, verify = false } = this.#run.options;
    return `copied ${preserve} ${verify}`;
  }

  /** Records a finished copy in the journal and the report. Returns false if a move must keep the source. */
  #record(item: Item, { doubt, resized, changesRefused, flushFailure, attributes }: Copied): boolean {
    const { tracker, journal, options } = this.#run;
    const { from: path, to } = item;
    const kept = options.move ? ' The original was kept.' : '';
    journal.remember(doubt ? factKey('sent', item) : factKey(this.#context(), item, attributes));
    if (changesRefused) warnOfAttributes(this.#run, item);
    if (flushFailure)
      tracker.warnOnce('flush', path, `${escapeForDisplay(to)}, and perhaps others, could not be flushed to the disk.`);
    if (doubt) {
      tracker.note({
        kind: 'unchecked',
        path,
        message: `Sent, could not be checked: ${escapeForDisplay(to)}: ${doubt}.${kept}`,
      });
    } else if (resized) {
      const message = `${escapeForDisplay(path)} did not have the size that was given for it, and was copied as read.${kept}`;
      tracker.note({ kind: 'warning', path, message });
    }
    return !doubt && !resized;
  }

  async #copyFile(item: Item): Promise<Copied> {
    const copy = new FileCopy(this.#run, item);
    const { progress } = this.#run.tracker;
    try {
      const copied = await this.#endpoints.use((sides) => copy.attempt(sides));
      progress.bytesSent += Math.max(0, copied.size - copy.counted);
      return copied;
    } finally {
      // The caller counts the whole file. If the job has stopped, the partial count stays to show how far it got.
      if (!this.#run.signal.aborted) progress.bytesDone -= copy.counted;
    }
  }

  /** Finds the regular file that is to be replaced, following a link if that is allowed, and its hard link count. */
  async #resolve(sides: Sides, item: Item): Promise<Item> {
    const { target } = sides;
    let { to, existing = {}, folderListable } = item;
    if (existing.kind === 'link') {
      // The link itself is replaced, and has no mode or owner to preserve.
      if (item.planned) return withChanges(item, { existing: { kind: 'link' } });
      if (!item.named && !this.#run.source.local) assertNotLink(to, existing);
      if (!(await unlessRefused(target.stat(to)))) {
        throw new HawserError('not-found', `${escapeForDisplay(to)} is a link that leads nowhere. It is untouched.`);
      }
      to = await target.realPath(to);
      existing = await target.lstat(to);
      folderListable = false;
      if ((existing.kind ?? 'file') !== 'file') throw cannotReplace(withChanges(item, { existing }));
    }
    if (this.#run.options.protectReadOnly && !((existing.mode ?? 0o200) & 0o200)) await assertWritable(target, to);
    if (existing.hardLinks === undefined) existing = { ...existing, hardLinks: await this.#hardLinkCount(target, to) };
    const resolved = withChanges(item, {
      to,
      existing,
      folderListable,
      ...(this.#run.options.guard && { planned: { existing } }),
    });
    await this.assertNotSameFile(sides, resolved);
    return resolved;
  }

  /** The file's hard link count, which SFTP reports only in a listing. */
  async #hardLinkCount(files: FileSystem, path: string): Promise<number | undefined> {
    const folder = files.paths.parent(path);
    const list = async () => {
      const linked = new Map<string, number>();
      for await (const batch of files.list(folder, this.#run.signal)) {
        for (const { name, kind, hardLinks = 1 } of batch)
          if (kind === 'file' && hardLinks > 1) linked.set(name, hardLinks);
      }
      return linked;
    };
    if (this.#run.target.cautious) return undefined;
    const listing =
      this.#hardLinks.get(folder) ??
      list().catch((thrown) => {
        if (isInterruption(thrown) || mayBeOutOfHandles(thrown)) throw thrown;
        return undefined;
      });
    this.#hardLinks.set(folder, listing);
    listing.catch(() => this.#hardLinks.delete(folder));
    return (await listing)?.get(files.paths.name(path));
  }

  /**
   * Fails if a move's source and target are the same file, since the move would delete the only copy. Two hosts may be
   * one computer or share a disk, so this creates a file beside the target and looks for it beside the source.
   */
  async assertNotSameFile({ source, target }: Sides, item: Item): Promise<void> {
    if (!this.#run.options.move || !item.existing || item.existing.size !== item.source.size) return;
    if (folded(source.paths.name(item.from)) !== folded(target.paths.name(item.to))) return;
    const probe = TemporaryFile.reserve(this.#run, target, item);
    try {
      await (await target.open(probe.path, 'create')).close();
      const mirrored = source.paths.join(source.paths.parent(item.from), target.paths.name(probe.path));
      if (await lstatIfExists(source, mirrored)) throw sameFile(item);
    } finally {
      await probe.remove(target);
    }
  }

  async #removeSource({ from, source: copied }: Item): Promise<void> {
    try {
      await this.#endpoints.use(({ source }) => removeMovedSource(source, from, copied));
    } catch (thrown) {
      if (this.#run.signal.aborted || hasCode(thrown, 'cancelled')) throw thrown;
      const { code, message, details } = HawserError.from(thrown);
      rethrowAsSourceError(
        new HawserError(code, `${message} The copy arrived, and the original is still there.`, { details }),
      );
    }
  }
}

/**
 * A rename would replace a read-only file, so test by opening it. Only the server knows whether this user may write it.
 */
async function assertWritable(files: FileSystem, path: string): Promise<void> {
  try {
    await probeWriteAccess(files, path);
  } catch (thrown) {
    if (isInterruption(thrown) || mayBeOutOfHandles(thrown)) throw thrown;
    if (!hasCode(thrown, 'permission-denied')) return;
    const message = `${escapeForDisplay(path)} is read-only, and is untouched. To replace it, make it writable or remove it.`;
    throw new HawserError('permission-denied', message, { details: { path } });
  }
}
