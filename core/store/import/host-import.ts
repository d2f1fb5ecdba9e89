import type { Destination } from '../../openssh/destination.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import type { Machine } from '../../system/machine.ts';
import { HawserError } from '../../wire/errors.ts';
import type { SealedExport } from '../export/hawser-format.ts';
import type { HostGroup, HostPreferences, SavedHost } from '../formats.ts';
import { isInGroup } from '../host-names.ts';
import { PreferenceStore } from '../host-preferences.ts';
import { isProxyOption } from '../proxy-jump.ts';
import { SavedHosts } from '../saved-hosts.ts';
import { SavedTunnels } from '../saved-tunnels.ts';
import { savedHostId } from '../target.ts';
import { type Candidate, oneLine, type Skipped, validateHosts } from './candidates.ts';
import { isWellFormed, needsConsent } from './options.ts';
import { loginDestination, type PlannedHost, planImport, withJumps } from './plan.ts';
import { readSource } from './sources.ts';

interface ImportChoices {
  /** The ids of hosts to leave out. A jump host of an imported host is imported anyway. */
  without?: ReadonlySet<string>;
  /** The options that the user has reviewed and accepted, as formatted by `lineOf`. */
  consented?: ReadonlySet<string>;
}

export interface ImportOutcome {
  added: PlannedHost[];
  /** How many were saved already, and were left as they are. */
  known: number;
  tunnels: number;
  /** The caller decides whether to save these in the vault. */
  passwords: { destination: Destination; text: string }[];
}

export function lineOf(option: Option): string {
  return option.join(' ');
}

/**
 * The host's options that are imported only with consent. They include -F, since another config file can run commands.
 */
export function optionsNeedingConsent({ destination: { options, configFile } }: SavedHost): Option[] {
  const file: Option[] = configFile === undefined ? [] : [['-F', configFile]];
  return [...options, ...file].filter(needsConsent);
}

/** A file that has been read and checked. Nothing is changed until `apply`. */
export class HostImport {
  readonly format: string;
  readonly remark: string | undefined;
  readonly skipped: Skipped[];
  readonly sealed: SealedExport | undefined;
  readonly #candidates: Candidate[];
  readonly #groups: HostGroup[];
  readonly #machine: Machine;

  /** With `bytes`, `path` is only the file's name. */
  static async read(path: string, machine: Machine, bytes?: Buffer): Promise<HostImport> {
    return new HostImport(await readSource(path, machine, bytes), machine);
  }

  private constructor(parsedFile: Awaited<ReturnType<typeof readSource>>, machine: Machine) {
    const { candidates, skipped } = validateHosts(parsedFile.parsedHosts);
    this.format = parsedFile.format;
    this.remark = parsedFile.remark;
    this.sealed = parsedFile.sealed;
    this.skipped = skipped;
    this.#candidates = candidates;
    this.#groups = (parsedFile.groups ?? []).map((group) => ({
      ...group,
      path: group.path.map(oneLine),
      options: group.options?.filter(isWellFormed),
    }));
    this.#machine = machine;
  }

  async preview(): Promise<PlannedHost[]> {
    return planImport(this.#candidates, this.#groups, await new SavedHosts(this.#machine).read()).planned;
  }

  async apply({ without, consented }: ImportChoices = {}): Promise<ImportOutcome> {
    const allowed = (option: Option) => !needsConsent(option) || consented?.has(lineOf(option)) === true;
    const cleaned = ({ options, configFile, ...address }: Destination): Destination => ({
      ...address,
      options: options.filter(allowed),
      configFile: configFile !== undefined && allowed(['-F', configFile]) ? configFile : undefined,
    });
    const store = new SavedHosts(this.#machine);
    let wanted: PlannedHost[] = [];
    const groups: HostGroup[] = [];
    await store.saveMany((lists) => {
      const all = planImport(this.#candidates, this.#groups, lists);
      const chosen = withJumps(all.planned.filter(({ host }) => !without?.has(host.id)));
      wanted = all.planned.filter((one) => chosen.has(one));
      const added = wanted.filter(({ saved }) => !saved).map(({ host }) => host);
      const containsAny = (hosts: SavedHost[], { path }: HostGroup) =>
        hosts.some(({ group }) => isInGroup(group, path));
      const inFile = this.#candidates.map(({ host }) => host);
      for (const group of all.groups.filter((one) => containsAny(added, one) || !containsAny(inFile, one))) {
        groups.push({ ...group, options: group.options?.filter(allowed) });
      }
      return added.map((host) => ({ ...host, destination: cleaned(host.destination) }));
    }, groups);

    const added = wanted.filter(({ saved }) => !saved);
    const tunnels = await this.#addExtras(wanted).catch((error) => {
      const text = `The hosts were imported, but not all of their tunnels and settings. ${HawserError.from(error).message}`;
      throw new HawserError('store', text, { cause: error });
    });
    const losesProxy = ({ lostRoute, resolved }: PlannedHost) =>
      lostRoute ||
      optionsNeedingConsent(resolved).some(
        (option) => (isProxyOption(option) || option[0] === '-F') && !allowed(option),
      );
    const passwords = wanted.flatMap((one) =>
      one.password === undefined || [...withJumps([one])].some(losesProxy)
        ? []
        : [{ destination: loginDestination(one, cleaned(one.resolved.destination)), text: one.password }],
    );
    return { added, known: wanted.length - added.length, tunnels, passwords };
  }

  /** Returns how many tunnels were new. */
  async #addExtras(wanted: PlannedHost[]): Promise<number> {
    const drafts = wanted.flatMap(({ tunnels, host, saved = host }) =>
      tunnels.map((tunnel) => ({ ...tunnel, hostId: savedHostId(saved.id) })),
    );
    const tunnels = drafts.length > 0 ? await new SavedTunnels(this.#machine).addNew(drafts) : [];
    const remembered = wanted.flatMap(({ host, saved, preferences }): [string, HostPreferences][] =>
      preferences && !saved ? [[savedHostId(host.id), preferences]] : [],
    );
    if (remembered.length > 0) await new PreferenceStore(this.#machine).addAll(remembered);
    return tunnels.length;
  }
}
