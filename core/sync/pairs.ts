/** Matches the names on one side with those on the other. */

import { folded, followsWindowsRules } from '../files/path-syntax.ts';
import { unlessRefused } from '../files/requests.ts';
import { legalOnWindows } from '../files/windows-names.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { Note } from '../transfer/transfer-types.ts';
import type { Listing } from './listing.ts';
import type { SyncSession } from './session.ts';
import { type BySide, childOf, nameOf, opposite, type Pair, SIDES, type Side, type SyncEntry } from './sync-types.ts';

/** The name as it must be written on `side`. */
export function nameOnSide({ sides, roots }: SyncSession, side: Side, name: string): string {
  return followsWindowsRules(sides[side].paths, roots[side]) ? legalOnWindows(name) : name;
}

/** The pair for an entry in `folders` that only `side` has, with the path that it would have on the other side. */
export function oneSidedPair(
  session: SyncSession,
  folders: BySide<string>,
  side: Side,
  name: string,
  found: SyncEntry,
): Pair {
  const other = opposite(side);
  const own = childOf(folders[side], name);
  const spelled = childOf(folders[other], nameOnSide(session, other, name));
  // The paths are nearly always equal, and sharing one string saves memory in a large tree.
  const theirs = spelled === own ? own : spelled;
  return side === 'source'
    ? { paths: { source: own, target: theirs }, source: found }
    : { paths: { source: theirs, target: own }, target: found };
}

/** `onClash` is called for a name that is left out because the other disk treats it as one that is already paired. */
export async function pairUp(
  session: SyncSession,
  folders: BySide<string>,
  listings: BySide<Listing>,
  onClash: (pair: Pair, note: Note) => void,
): Promise<Pair[]> {
  const pairs: Pair[] = [];
  const oneSided: BySide<Map<string, Pair>> = { source: new Map(), target: new Map() };
  for (const side of SIDES) {
    const other = listings[opposite(side)];
    for (const [name, found] of listings[side].entries) {
      const partner = other.entries.get(name);
      if (!partner && !other.blocked.has(name))
        oneSided[side].set(name, oneSidedPair(session, folders, side, name, found));
      if (!partner || side === 'target') continue;
      const path = childOf(folders.source, name);
      const paths = { source: path, target: folders.source === folders.target ? path : childOf(folders.target, name) };
      pairs.push({ paths, source: found, target: partner });
    }
  }
  for (const side of session.spec.rules.twoWay ? SIDES : (['source'] as const)) {
    const other = opposite(side);
    const aliases = await aliasesOf(session, other, listings[other], oneSided[side]);
    for (const [name, pair] of oneSided[side]) {
      const alias = aliases.get(name);
      if (alias === undefined) continue;
      oneSided[side].delete(name);
      const partner = oneSided[other].get(alias);
      oneSided[other].delete(alias);
      if (!partner) onClash(pair, clash(session.pathOn(side, pair.paths[side]), alias));
      else pairs.push({ ...partner, ...pair, paths: { ...pair.paths, [other]: partner.paths[other] } });
    }
  }
  return [...pairs, ...oneSided.source.values(), ...oneSided.target.values()];
}

/** For each new entry that would overwrite one that `side` lists under another name, finds that name. */
async function aliasesOf(session: SyncSession, side: Side, listing: Listing, newcomers: Map<string, Pair>) {
  const aliases = new Map<string, string>();
  if (newcomers.size === 0) return aliases;
  const names = new Set([...listing.entries.keys(), ...listing.blocked.keys()]);
  const byFolded = new Map([...names].map((name) => [folded(name), name]));
  const probes: Promise<unknown>[] = [];
  for (const [name, { paths }] of newcomers) {
    const spelled = nameOf(paths[side]);
    const similar = byFolded.get(folded(spelled));
    if (names.has(spelled)) aliases.set(name, spelled);
    else if (similar !== undefined) {
      // Only a lookup shows whether the disk distinguishes the two names.
      const probe = session.use(side, (files) => unlessRefused(files.lstat(session.pathOn(side, paths[side]))));
      probes.push(probe.then((found) => found && aliases.set(name, similar)));
    }
  }
  await Promise.all(probes);
  return aliases;
}

function clash(path: string, alias: string): Note {
  const message = `${escapeForDisplay(path)} was left alone: the other side takes its name for ${escapeForDisplay(alias)}. Rename one of them.`;
  return { kind: 'failed', path, code: 'already-exists', message };
}
