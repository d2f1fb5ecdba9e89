import { create } from 'zustand';
import type { ErrorData, Exit, ShellFolder } from '../../../core/app/contract.ts';

export type ShellState =
  | { status: 'opening' }
  | { status: 'running' }
  | { status: 'ended'; exit: Exit }
  /** It starts again when the link is back. */
  | { status: 'lost' }
  | { status: 'failed'; cause: ErrorData };

export interface TerminalFacts {
  shell: ShellState;
  columns: number;
  rows: number;
  /** What the program set, made safe to show. */
  title: string;
  /** What has happened while it was out of sight. */
  mark?: 'activity' | 'bell';
  /** The address of the link under the pointer. */
  link?: string;
  /** What a program wants to put on the clipboard. */
  offered?: string;
  /** As last found out, until the next line is entered. */
  folder?: ShellFolder | 'unknown';
  /** The path of the file that it is being logged to. */
  log?: string;
  /** While the find bar shows, how many times it has been asked for. */
  finding?: number;
}

/** By terminal id. */
export const useTerminals = create<Readonly<Record<string, TerminalFacts | undefined>>>(() => ({}));
