/** Makes the calls on one handle take effect in the order made, while letting those that cannot conflict overlap. */
export class HandleOrder {
  /** The calls that may run concurrently. They all wait for `#before`, and are all of `#kind`. */
  #group = new Set<Promise<void>>();
  #before: Promise<unknown> | undefined;
  #kind: 'read' | 'write' | 'alone' = 'alone';
  #writtenTo = 0;

  /** No call is under way or waiting. */
  get idle(): boolean {
    return this.#group.size === 0;
  }

  read<Value>(task: () => Promise<Value>): Promise<Value> {
    return this.#run('read', this.#kind === 'read', task);
  }

  write(position: number, length: number, task: () => Promise<void>): Promise<void> {
    const apart = this.#kind === 'write' && position >= this.#writtenTo;
    this.#writtenTo = position + length;
    return this.#run('write', apart, task);
  }

  exclusive<Value>(task: () => Promise<Value>): Promise<Value> {
    return this.#run('alone', false, task);
  }

  #run<Value>(kind: 'read' | 'write' | 'alone', joins: boolean, task: () => Promise<Value>): Promise<Value> {
    if (this.#group.size === 0) this.#before = undefined;
    else if (!joins) {
      this.#before = Promise.all(this.#group);
      this.#group = new Set();
    }
    this.#kind = kind;
    const group = this.#group;
    const result = this.#before ? this.#before.then(task) : task();
    const leave = () => void group.delete(settled);
    const settled: Promise<void> = result.then(leave, leave);
    group.add(settled);
    return result;
  }
}
