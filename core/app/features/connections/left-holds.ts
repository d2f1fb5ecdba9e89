/** Long enough for a page to load and bring back its tabs on a busy computer. */
const GRACE_MS = 30_000;

/** The holds of views that have crashed or reloaded, kept for the next view so that their hosts' tunnels go on. */
export class LeftHolds {
  readonly #holds = new Set<{ hostId: string; release(): void; timer?: NodeJS.Timeout }>();

  keep(hostId: string, release: () => void): void {
    this.#holds.add({ hostId, release });
  }

  /** Those that no view has taken over within the time of grace are let go. */
  expireSoon(): void {
    for (const hold of this.#holds) {
      hold.timer ??= setTimeout(() => this.#holds.delete(hold) && hold.release(), GRACE_MS).unref();
    }
  }

  /** A view holds this host again. */
  handOver(hostId: string): void {
    for (const hold of this.#holds) {
      if (hold.hostId !== hostId) continue;
      clearTimeout(hold.timer);
      this.#holds.delete(hold);
      hold.release();
    }
  }
}
