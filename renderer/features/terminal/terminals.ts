import { create } from 'zustand';
import type { ErrorData, Exit, ShellFolder } from '../../../core/app/contract.ts';

export type ShellState =
  | { status: 'opening' }
  | { status: 'running' }
  | { status: 'ended'; exit: Exit }
  /** The connection was lost. The shell restarts when it is back. */
  | { status: 'lost' }
  | { status: 'failed'; cause: ErrorData };

export interface TerminalState {
  shell: ShellState;
  columns: number;
  rows: number;
  /** The title that the program set, escaped for display. */
  title: string;
  /** What happened while the terminal was hidden. */
  mark?: 'activity' | 'bell';
  /** The address of the link under the pointer. */
  link?: string;
  /** What a program wants to put on the clipboard. */
  clipboardWrite?: string;
  /** The last known working directory. It is cleared when a line is entered. */
  folder?: ShellFolder | 'unknown';
  /** The path of the file that it is being logged to. */
  log?: string;
  /** Set while the find bar is open. It increases each time that Find is invoked. */
  finding?: number;
}

/** By terminal id. */
export const useTerminals = create<Readonly<Record<string, TerminalState | undefined>>>(() => ({}));
