import type { Note, Progress, Report } from './transfer-types.ts';

/** The limit for each kind of note, so that skipped files cannot crowd out failed ones. The counts stay exact. */
const MAX_NOTES = 1000;

export function noProgress(): Progress {
  return {
    files: 0,
    bytes: 0,
    walking: true,
    filesDone: 0,
    bytesDone: 0,
    bytesSent: 0,
    copied: 0,
    failed: 0,
    skipped: 0,
    unchecked: 0,
  };
}

/** The progress counts and notes of one transfer. */
export class ProgressTracker implements Report {
  readonly progress: Progress;
  readonly notes: Note[] = [];
  notesLeftOut = 0;
  suggestCautious = false;
  readonly #kept = new Map<Note['kind'], number>();
  readonly #warned = new Set<string>();
  readonly #onNote: ((note: Note) => void) | undefined;

  constructor(onNote?: (note: Note) => void, progress = noProgress()) {
    this.progress = progress;
    this.#onNote = onNote;
  }

  note(note: Note): void {
    const { kind } = note;
    if (kind === 'failed' || kind === 'skipped' || kind === 'unchecked') this.progress[kind]++;
    const kept = this.#kept.get(kind) ?? 0;
    this.#kept.set(kind, kept + 1);
    if (kept < MAX_NOTES) this.notes.push(note);
    else this.notesLeftOut++;
    this.#onNote?.(note);
  }

  /** For warnings about the server rather than about one file. */
  warnOnce(topic: 'attributes' | 'direct' | 'flush', path: string, message: string): void {
    if (this.#warned.has(topic)) return;
    this.#warned.add(topic);
    this.note({ kind: 'warning', path, message });
  }

  report(): Report {
    const { progress, notes, notesLeftOut, suggestCautious } = this;
    return { progress: { ...progress }, notes: [...notes], notesLeftOut, suggestCautious };
  }
}
