import { z } from 'zod';
import { MAX_CONCURRENCY } from '../../../run/limits.ts';
import { commandText, type Snippet, snippet } from '../../../store/snippets-format.ts';
import type { ErrorData } from '../../../wire/errors.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export type { Snippet };

/** Each host is a line on the screen, and a share of the memory for output. */
const MAX_HOSTS = 5000;
/** A week. */
const MAX_TIMEOUT_SECONDS = 7 * 24 * 3600;

/** Safe to show. */
export interface HostOutput {
  stdout: string;
  stderr: string;
}

export interface HostRun {
  hostId: string;
  status: 'waiting' | 'connecting' | 'running' | 'succeeded' | 'failed';
  exitCode?: number;
  error?: ErrorData;
  /** The command was sent, and how it ended is not known. */
  uncertain?: boolean;
  /** Once it has ended: equal for hosts that ended alike and printed the same, also past the cap. */
  likeness?: string;
  /** The last lines that are kept. */
  preview: HostOutput;
  /** More is kept than the preview shows. */
  more: boolean;
  /** How much it has printed, and whether that is more than is kept. */
  bytes: number;
  truncated: boolean;
}

export interface RunSummary {
  id: number;
  command: string;
  hostIds: string[];
  active: boolean;
  /** What is kept of each stream of each host. */
  maxBytes: number;
}

const pace = {
  concurrency: z.int().min(1).max(MAX_CONCURRENCY),
  timeoutSeconds: z.number().positive().max(MAX_TIMEOUT_SECONDS).optional(),
};
const hostIds = z.array(hostId).min(1).max(MAX_HOSTS);

export const runContract = {
  calls: {
    /** The latest run with all of its hosts, and from then on with those that have changed. */
    watch: call(z.void()).streams<{ run: RunSummary; changed: HostRun[] }>(),
    /** Replaces the latest run, which must have ended. */
    start: call(z.strictObject({ hostIds, command: commandText, ...pace })),
    /** Runs the same command again on those of these hosts that failed. */
    retry: call(z.strictObject({ id: z.int(), hostIds, ...pace })),
    stop: call(z.void()),
    /** All that is kept. */
    output: call(z.strictObject({ hostId })).returns<HostOutput>(),
    snippets: call(z.void()).streams<Snippet[]>(),
    saveSnippet: call(z.strictObject(snippet.shape)),
    removeSnippet: call(z.strictObject({ name: z.string() })),
  },
};
