import { create } from 'zustand';
import {
  type AppQuestions,
  type Asker,
  escapeForDisplay,
  escapeLinesForDisplay,
  type QuestionsView,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { watchTyping } from './watch-typing.ts';

export interface QuestionProps<Kind extends keyof AppQuestions> {
  question: AppQuestions[Kind]['question'];
  answer(answer: AppQuestions[Kind]['answer']): void;
  /** The answer has been given and is being verified locally. */
  checking: boolean;
}

export interface Banner {
  asker: Asker;
  /** Escaped for display. */
  text: string;
}

/** A server can send banners endlessly, so only the last few screens of text are kept. */
const MAX_BANNER_LENGTH = 16 * 1024;

/** `banners` holds the login banners that no terminal has shown yet, keyed by `addressOf`. */
export const useQuestions = create<QuestionsView & { banners: Readonly<Record<string, Banner>> }>(() => ({
  banners: {},
}));

export function addressOf({ user, host, port }: Pick<Asker, 'user' | 'host' | 'port'>): string {
  if (port === 22) return escapeForDisplay(`${user}@${host}`);
  return escapeForDisplay(`${user}@${host.includes(':') ? `[${host}]` : host}:${port}`);
}

/** Which hop is asking, in one line. */
export function describeAsker(asker: Asker): string {
  const { onTheWayTo } = asker;
  return addressOf(asker) + (onTheWayTo ? ` · jump host on the way to ${escapeForDisplay(onTheWayTo)}` : '');
}

function addBanner(asker: Asker, sent: string): void {
  useQuestions.setState(({ banners }) => {
    const earlier = banners[addressOf(asker)]?.text ?? '';
    const added = escapeLinesForDisplay(sent);
    // A login that is tried again sends its banner again.
    const text = (earlier.includes(added) ? earlier : earlier + added).slice(-MAX_BANNER_LENGTH);
    return { banners: { ...banners, [addressOf(asker)]: { asker, text } } };
  });
}

/** Returns the banners of these hops, and removes them from the store. */
export function takeBanners(hops: readonly Asker[]): string[] {
  const { banners } = useQuestions.getState();
  const taken = hops.map(addressOf);
  useQuestions.setState({
    banners: Object.fromEntries(Object.entries(banners).filter(([key]) => !taken.includes(key))),
  });
  return taken.flatMap((key) => banners[key]?.text ?? []);
}

export function watchQuestions(): void {
  const guardTyping = watchTyping();
  function onItem({ open, checking, elsewhere }: QuestionsView) {
    guardTyping(open ?? checking);
    useQuestions.setState({ open, checking, elsewhere });
  }
  core.call('questions.watch', undefined, { onItem }).catch(toastError);
  core.on('questions.notice', ({ asker, kind, text }) => {
    if (kind === 'banner') addBanner(asker, text);
    else toast(escapeForDisplay(text), { tone: kind });
  });
}
