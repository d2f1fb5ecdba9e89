/** The endpoints that Hawser's own commands and the app use. */

import type { FileConnection } from '../connections/connection.ts';
import type { PathSyntax } from '../files/file-system.ts';
import { localFiles } from '../files/local/local-files.ts';
import { posixPaths, windowsPaths } from '../files/path-syntax.ts';
import type { LearnedBehavior } from '../ssh/server-profile.ts';
import { dataFolder } from '../store/data-folder.ts';
import type { HostPreferences } from '../store/formats.ts';
import { PreferenceStore } from '../store/host-preferences.ts';
import type { Site } from '../store/target.ts';
import { type Machine, pathsOf } from '../system/machine.ts';
import type { Endpoint } from './endpoints.ts';

export function journalFolder(machine: Machine): string {
  return pathsOf(machine.platform).join(dataFolder(machine), 'transfers');
}

/** The path syntax of a host, or of this computer. */
export function pathsOn({ target }: Site, { platform }: Machine): PathSyntax {
  return target.kind === 'local' && platform === 'win32' ? windowsPaths : posixPaths;
}

export function localEndpoint(machine: Machine): Endpoint {
  return { id: 'this computer', local: true, open: async () => localFiles(machine) };
}

/** A host and its saved preferences. */
export interface KnownHost {
  hostId: string;
  preferences: HostPreferences;
  machine: Machine;
}

/** The connection reconnects only while the caller holds a lease on it. */
export function hostEndpoint(connection: FileConnection, host?: KnownHost): Endpoint & { learned: LearnedBehavior } {
  const { user, hostName, port, alias, cautious: configured } = connection.config;
  // The id includes the alias, because the same address may be different hosts behind different jump hosts.
  const id = `${alias} ${user}@${hostName}:${port}${connection.runAs ? ` as ${connection.runAs}` : ''}`;
  const cautious = configured || host?.preferences.cautious;
  const memory = configured === false ? undefined : host;
  const learned = { directWrites: memory?.preferences.directWrites };
  return {
    id,
    cautious,
    learned,
    saveLearned:
      memory &&
      (async () => void (await new PreferenceStore(memory.machine).update(memory.hostId, { directWrites: true }))),
    open: (signal) => connection.openFiles({ bulk: true, cautious, learned, signal }),
  };
}
