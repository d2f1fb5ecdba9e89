import type { Notice, Prompts } from '../../../connections/prompts.ts';
import { QuestionQueue } from '../../../connections/question-queue.ts';
import { abortable, deferred, Emitter, onAbort, throwIfAborted } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { ANSWERS, type AppQuestions, type OpenQuestion, questionsContract } from './contract.ts';

interface Shown {
  status: 'open' | 'checking';
  open: OpenQuestion;
  resolve(answer: unknown): void;
}

/** Shows prompts in the connected views, one at a time. The core holds them, so they survive a reload of the window. */
export class QuestionBroker implements Prompts {
  readonly isInteractive = () => true;
  readonly #queue = new QuestionQueue();
  readonly #changed = new Emitter<void>();
  readonly tell: (notice: Notice) => void;
  #shown: Shown | undefined;
  #nextId = 1;

  readonly service = service(questionsContract, {
    watch: (_, caller) => {
      const show = () => void caller.send(this.#shown ? { [this.#shown.status]: this.#shown.open } : {});
      show();
      return untilCancelled(caller, this.#changed.on(show));
    },
    answer: ({ id, answer }) => {
      const shown = this.#shown;
      if (shown?.open.id !== id) return;
      const checked = ANSWERS[shown.open.kind].safeParse(answer);
      if (!checked.success) throw new HawserError('invalid-input', 'That answer does not fit. Nothing was sent.');
      shown.resolve(checked.data);
    },
  });

  constructor(tell: (notice: Notice) => void) {
    this.tell = tell;
  }

  async ask<Kind extends keyof AppQuestions>(
    kind: Kind,
    question: AppQuestions[Kind]['question'],
    signal: AbortSignal,
    series?: AbortSignal,
  ): Promise<AppQuestions[Kind]['answer']> {
    throwIfAborted(signal);
    const showUntilAnswered = async () => {
      const { promise, resolve } = deferred<AppQuestions[Kind]['answer']>();
      const open = { id: this.#nextId++, kind, question } as OpenQuestion;
      const close = () => this.#shown?.open.id === open.id && this.#show(undefined);
      this.#show({ status: 'open', open, resolve });
      try {
        return await abortable(promise, signal);
      } finally {
        if (series && !signal.aborted) {
          this.#show({ status: 'checking', open, resolve });
          onAbort(series, close);
        } else close();
      }
    };
    return this.#queue.run(showUntilAnswered, signal, series);
  }

  #show(shown: Shown | undefined): void {
    this.#shown = shown;
    this.#changed.emit();
  }
}
