/**
 * The queue and the history on disk. Several instances of Hawser may share them, and each runs only the jobs that it
 * owns.
 */
import { mkdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { JsonStore } from '../store/json-store.ts';
import { parseLocation } from '../store/parse-target.ts';
import { formatSite, type Location } from '../store/target.ts';
import { storedRules } from '../sync/saved-syncs.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import type { Machine } from '../system/machine.ts';
import { isAlive, thisOwner } from '../system/process-owner.ts';
import { journalFolder } from '../transfer/host-endpoints.ts';
import type { TransferOptions } from '../transfer/transfer-types.ts';
import type { ErrorCode } from '../wire/errors.ts';
import type { JobLocation, JobReport, JobSummary } from './queue-types.ts';

const MAX_HISTORY = 200;

/** A job in transfers.json. */
interface JobEntry extends JobSummary {
  /** The source paths or, for a sync, the confirmations of its steps. Emptied once the job cannot run again. */
  paths: string[];
  options: Pick<TransferOptions, 'preserve' | 'keepTimes' | 'followLinks' | 'inPlace'> & {
    conflicts: 'ask' | 'keep-both';
  };
  owner?: string;
}

/** A job's folder, with the name that its host had when the job was added. */
type JobEnd = Location & { label?: string };

export interface StoredJob extends Omit<JobEntry, 'from' | 'to'> {
  from: JobEnd;
  to: JobEnd;
}

const count = z.number().nonnegative();
const code = z.custom<ErrorCode>((value) => typeof value === 'string');
const place = z.object({ hostId: z.string().optional(), label: z.string().optional(), folder: z.string() });
const job = z.object({
  // The id is used in a file name.
  id: z.string().regex(/^[0-9a-f]+$/),
  status: z.enum(['waiting', 'running', 'paused', 'done', 'failed', 'cancelled']),
  name: z.string(),
  items: count,
  from: place,
  to: place,
  move: z.boolean(),
  dropped: z.boolean().optional(),
  sync: z.object({ rules: storedRules, watch: z.boolean().optional() }).optional(),
  paths: z.array(z.string()),
  options: z.object({ conflicts: z.enum(['ask', 'keep-both']) }),
  progress: z.object({
    ...{ files: count, bytes: count, walking: z.boolean(), filesDone: count, bytesDone: count, bytesSent: count },
    ...{ copied: count, failed: count, skipped: count, unchecked: count },
  }),
  ended: z.number().optional(),
  error: z.object({ code, message: z.string() }).optional(),
  notes: count,
  owner: z.string().optional(),
});
const reportFile = z.object({
  version: z.literal(1),
  notes: z.array(
    z.object({
      kind: z.enum(['failed', 'skipped', 'unchecked', 'renamed', 'warning']),
      path: z.string(),
      message: z.string(),
      code: code.optional(),
    }),
  ),
  notesLeftOut: count,
});

export class QueueStore {
  readonly #store: JsonStore<{ jobs: JobEntry[] }>;
  readonly #folder: string;

  constructor(machine: Machine) {
    const schema = async () => z.object({ jobs: z.array(job) });
    const empty = () => ({ jobs: [] });
    this.#store = new JsonStore<{ jobs: JobEntry[] }>(
      { file: 'transfers.json', description: 'transfers', version: 1, empty, schema },
      machine,
    );
    this.#folder = journalFolder(machine);
  }

  /** Takes over the queued jobs that no running instance owns. */
  async claim(): Promise<StoredJob[]> {
    const isFree = ({ dismissed, owner = '' }: JobEntry) => !dismissed && !isAlive(owner, this.#store.path);
    if (!(await this.#store.read()).jobs.some(isFree)) return [];
    return this.#store.update(({ jobs }) =>
      jobs.filter(isFree).map((one) => fromEntry(Object.assign(one, { owner: thisOwner() }))),
    );
  }

  /** Saves these jobs in this order, and leaves the others as they are. */
  async save(own: readonly StoredJob[]): Promise<void> {
    const ids = new Set(own.map(({ id }) => id));
    await this.#change((jobs) => {
      const all = [...jobs.filter(({ id }) => !ids.has(id)), ...own.map(toEntry)];
      const expired = new Set(newestFirst(all.filter(({ dismissed }) => dismissed)).slice(MAX_HISTORY));
      return all.filter((one) => !expired.has(one));
    });
  }

  async history(): Promise<JobSummary[]> {
    const ended = (await this.#store.read()).jobs.filter((one) => one.ended !== undefined);
    return newestFirst(ended).map(entrySummary);
  }

  clearHistory(): Promise<void> {
    return this.#change((jobs) => jobs.filter(({ dismissed }) => !dismissed));
  }

  async saveReport(id: string, { notes, notesLeftOut }: JobReport): Promise<void> {
    if (notes.length === 0) return rm(this.#reportPath(id), { force: true });
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    await writeAtomically(this.#reportPath(id), JSON.stringify({ version: 1, notes, notesLeftOut }));
  }

  /** Resolves to an empty report if the file is missing or damaged. */
  async report(id: string): Promise<JobReport> {
    try {
      return reportFile.parse(JSON.parse(await readFile(this.#reportPath(id), 'utf8')));
    } catch {
      return { notes: [], notesLeftOut: 0 };
    }
  }

  async #change(change: (jobs: JobEntry[]) => JobEntry[]): Promise<void> {
    const dropped = await this.#store.update((data) => {
      const before = data.jobs;
      data.jobs = change(before);
      const kept = new Set(data.jobs.map(({ id }) => id));
      return before.filter(({ id }) => !kept.has(id));
    });
    await Promise.all(dropped.map(({ id }) => rm(this.#reportPath(id), { force: true })));
  }

  #reportPath(id: string): string {
    return join(this.#folder, `report-${id}.json`);
  }
}

function fromEntry(entry: JobEntry): StoredJob {
  const parse = ({ hostId, label, folder }: JobLocation) => ({ ...parseLocation(hostId, folder), label });
  return { ...entry, from: parse(entry.from), to: parse(entry.to) };
}

function toEntry(job: StoredJob): JobEntry {
  const format = (end: JobEnd) => ({ hostId: formatSite(end), label: end.label, folder: end.path });
  return { ...job, from: format(job.from), to: format(job.to) };
}

export function summaryOf(job: StoredJob): JobSummary {
  return entrySummary(toEntry(job));
}

function entrySummary({ paths: _paths, options: _options, owner: _owner, ...summary }: JobEntry): JobSummary {
  return summary;
}

function newestFirst(jobs: JobEntry[]): JobEntry[] {
  return jobs.sort((one, other) => (other.ended ?? 0) - (one.ended ?? 0));
}
