import { z } from 'zod';
import { MAX_CONCURRENCY } from '../../../run/limits.ts';
import { commandText, type Snippet, snippet } from '../../../store/snippets-format.ts';
import type { ErrorData } from '../../../wire/errors.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export type { Snippet };

/** Each host takes a row on the screen and a share of the memory for output. */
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
  /**
   * Set when it has ended. Equal for hosts with the same outcome and the same output, including any that was not kept.
   */
  resultKey?: string;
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
  /** How much of each stream of each host is kept. */
  maxBytes: number;
}

const limits = {
  concurrency: z.int().min(1).max(MAX_CONCURRENCY),
  timeoutSeconds: z.number().positive().max(MAX_TIMEOUT_SECONDS).optional(),
};
const hostIds = z.array(hostId).min(1).max(MAX_HOSTS);

export const runContract = {
  calls: {
    /** Sends the latest run with all of its hosts, and then with only the hosts that have changed. */
    watch: call(z.void()).streams<{ run: RunSummary; changed: HostRun[] }>(),
    /** Replaces the latest run, which must have ended. */
    start: call(z.strictObject({ hostIds, command: commandText, ...limits })),
    /** Runs the same command again on those of these hosts that failed. */
    retry: call(z.strictObject({ id: z.int(), hostIds, ...limits })),
    stop: call(z.void()),
    /** All of a host's output that was kept. */
    output: call(z.strictObject({ hostId })).returns<HostOutput>(),
    snippets: call(z.void()).streams<Snippet[]>(),
    saveSnippet: call(z.strictObject(snippet.shape)),
    removeSnippet: call(z.strictObject({ name: z.string() })),
  },
};
