/** What passes between the supervisor and the process that runs the cases. */
import type { Input } from '../target.ts';

/** An input as JSON, which is also what a reproducer holds. */
export interface Case {
  target: string;
  variant: string;
  /** In base64. */
  parts: string[];
}

export interface Limits {
  /**
   * In processor time, so that load changes no result. A case is a finding after `slowMs`, and killed after `killMs`.
   */
  slowMs: number;
  killMs: number;
  memoryBytes: number;
}

export interface Job {
  /** The default is every target except the planted faults. */
  targets?: string[];
  seed: number;
  /** Processor time for each target, in a coverage-guided run. Without it, each target runs its fixed list of cases. */
  seconds?: number;
  limits?: Limits;
  /** Runs this one case and no other. */
  replay?: Case;
}

export interface Finding {
  what: string;
  stack?: string;
  case: Case;
}

export interface Report {
  target: string;
  cases: number;
  accepted: number;
  seeds: number;
  refusedSeeds: string[];
  branches: number;
  seconds: number;
}

export function toCase(target: string, { variant, parts }: Input): Case {
  return { target, variant, parts: parts.map((part) => part.toString('base64')) };
}

export function toInput({ variant, parts }: Case): Input {
  return { variant, parts: parts.map((part) => Buffer.from(part, 'base64')) };
}
