import type { Asker, Notice, Prompts } from '../../../connections/prompts.ts';
import { inSeries } from '../../../connections/question-queue.ts';
import { abortable, deferred, Emitter, onAbort, throwIfAborted } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import { callingWindow } from '../../rpc/calling-window.ts';
import { service, untilCancelled, type View } from '../../rpc/service.ts';
import type { Origin, Windows } from '../windows/windows.ts';
import { ANSWERS, type AppQuestions, type OpenQuestion, type QuestionsView, questionsContract } from './contract.ts';

interface Dependencies {
  windows: Windows;
  /** The hosts whose login `asker` is part of, and whether that login is an automatic reconnection. */
  loginOf(asker: Asker): { hostIds: string[]; reconnecting: boolean };
  notify(notice: Notice, origin: Origin): void;
}

/** A question, or a series of them that no other question may come between. */
interface Turn {
  series: AbortSignal;
  origin: Origin;
  /** Absent while no window is watching. */
  view?: View;
  /** Absent between two questions of a series. */
  prompt?: { status: 'open' | 'checking'; open: OpenQuestion; resolve(answer: unknown): void };
}

/**
 * Shows each prompt in one window, and one prompt at a time in each window. The core holds the prompts, so they survive
 * a reload, and move to another window when theirs goes away.
 */
export class QuestionBroker implements Prompts {
  readonly isInteractive = () => true;
  readonly #deps: Dependencies;
  readonly #changed = new Emitter<void>();
  readonly #watchers = new Map<object, View>();
  /** Each window shows the first of its turns. */
  readonly #turns = new Set<Turn>();
  #nextId = 1;

  readonly service = service(questionsContract, {
    watch: (_, caller) => {
      let sent: string | undefined;
      const stop = this.#changed.on(() => {
        const state = this.#stateOf(caller.view);
        if (JSON.stringify(state) !== sent) void caller.send(state);
        sent = JSON.stringify(state);
      });
      this.#watchers.set(caller, caller.view);
      this.#update();
      return untilCancelled(caller, () => {
        stop();
        this.#watchers.delete(caller);
        this.#update();
      });
    },
    answer: ({ id, answer }) => {
      const prompt = this.#turnOf(id)?.prompt;
      if (!prompt) return;
      const checked = ANSWERS[prompt.open.kind].safeParse(answer);
      if (!checked.success) throw new HawserError('invalid-input', 'That answer does not fit. Nothing was sent.');
      prompt.resolve(checked.data);
    },
    moveHere: ({ id }, { view }) => {
      const turn = this.#turnOf(id);
      if (turn && turn.view !== view) this.#move(turn, view);
      this.#update();
    },
  });

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  tell(notice: Notice): void {
    this.#deps.notify(notice, this.#originOf(notice.asker));
  }

  async ask<Kind extends keyof AppQuestions>(
    kind: Kind,
    question: AppQuestions[Kind]['question'],
    signal: AbortSignal,
    series?: AbortSignal,
  ): Promise<AppQuestions[Kind]['answer']> {
    throwIfAborted(signal);
    const origin = this.#originOf('asker' in question ? question.asker : undefined);
    // A server can ask to use the agent at any time, which is not the doing of the window that logged in.
    if (kind === 'confirm') origin.cause = undefined;

    const showUntilAnswered = async (group: AbortSignal) => {
      const turn = [...this.#turns].find((one) => one.series === group) ?? this.#addTurn(group, origin);
      const { promise, resolve } = deferred<AppQuestions[Kind]['answer']>();
      const open = { id: this.#nextId++, kind, question } as OpenQuestion;
      turn.prompt = { status: 'open', open, resolve };
      this.#update();
      try {
        return await abortable(promise, signal);
      } finally {
        turn.prompt = series && !signal.aborted ? { status: 'checking', open, resolve } : undefined;
        this.#update();
      }
    };
    return series ? showUntilAnswered(series) : inSeries(showUntilAnswered);
  }

  #originOf(asker: Asker | undefined): Origin {
    const login = asker && this.#deps.loginOf(asker);
    return { cause: login?.reconnecting ? undefined : callingWindow(), hostIds: login?.hostIds };
  }

  #addTurn(series: AbortSignal, origin: Origin): Turn {
    const turn: Turn = { series, origin };
    this.#turns.add(turn);
    onAbort(series, () => {
      this.#turns.delete(turn);
      this.#update();
    });
    return turn;
  }

  #turnOf(questionId: number): Turn | undefined {
    return [...this.#turns].find(({ prompt }) => prompt?.open.id === questionId);
  }

  /** The turn goes last, so that it never replaces a prompt that the user is typing into. */
  #move(turn: Turn, view: View | undefined): void {
    turn.view = view;
    this.#turns.delete(turn);
    this.#turns.add(turn);
  }

  #update(): void {
    const views = [...this.#watchers.values()];
    for (const turn of [...this.#turns]) {
      if (!turn.view || !views.includes(turn.view)) this.#move(turn, this.#deps.windows.choose(turn.origin, views));
    }
    this.#changed.emit();
  }

  #stateOf(view: View): QuestionsView {
    const turns = [...this.#turns];
    const own = turns.find((turn) => turn.view === view)?.prompt;
    const elsewhere = turns.findLast((turn) => turn.view !== view && turn.prompt?.status === 'open')?.prompt?.open.id;
    return { ...(own && { [own.status]: own.open }), elsewhere };
  }
}
