import { Speedometer } from '../../core/jobs/speedometer.ts';
import { formatDuration, formatNumber, formatSize, formatSpeed } from '../../core/text/quantities.ts';
import type { Progress } from '../../core/transfer/transfer-types.ts';

const REFRESH_MS = 200;
const ERASE_LINE = '\r\x1b[K';

function describe({ files, filesDone, bytes, bytesDone, walking }: Progress, speed: number): string {
  const more = walking ? '+' : '';
  const parts = [
    !walking && `${bytes > 0 ? Math.min(100, Math.floor((bytesDone * 100) / bytes)) : 100}%`,
    `${formatSize(bytesDone)} of ${formatSize(bytes)}${more}`,
    (files > 1 || walking) && `${formatNumber(filesDone)} of ${formatNumber(files)}${more} files`,
    formatSpeed(speed),
    !walking && speed > 0 && bytesDone < bytes && `${formatDuration(((bytes - bytesDone) * 1000) / speed)} left`,
  ];
  return parts.filter(Boolean).join('  ');
}

/** Shows a transfer's progress on one line of standard error, if that is a terminal. */
export class ProgressLine {
  readonly #progress: Readonly<Progress>;
  readonly #timer: NodeJS.Timeout | undefined;
  #speedometer = new Speedometer();
  #shown = false;
  #holds = 0;

  constructor(progress: Readonly<Progress>, wanted: boolean) {
    this.#progress = progress;
    if (wanted && process.stderr.isTTY) this.#timer = setInterval(() => this.#draw(), REFRESH_MS).unref();
  }

  /** Call it before printing anything else. The line is redrawn automatically. */
  erase(): void {
    if (this.#shown) process.stderr.write(ERASE_LINE);
    this.#shown = false;
  }

  /** Hides the line, for example during a prompt, until the returned function is called. */
  hold(): () => void {
    this.erase();
    this.#holds++;
    return () => void this.#holds--;
  }

  /** Leaves the last figures on the screen. */
  finish(): void {
    clearInterval(this.#timer);
    if (this.#timer && this.#progress.copied > 0) this.#draw();
    if (this.#shown) process.stderr.write('\n');
    this.#shown = false;
  }

  #draw(): void {
    // Until the first file is found, the login may still be showing prompts.
    if (this.#progress.files === 0) this.#speedometer = new Speedometer();
    if (this.#holds > 0 || this.#progress.files === 0) return;
    const text = describe(this.#progress, this.#speedometer.read(this.#progress.bytesSent));
    process.stderr.write(ERASE_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    this.#shown = true;
  }
}
