/** The editor's fields that stand for a keyword of ssh_config. */
import type { Option } from '../../../openssh/ssh-flags.ts';
import { configQuote, configWords, splitKeyword } from '../../../openssh/words.ts';
import { tryOrUndefined } from '../../../wire/errors.ts';
import type { HostForm } from './contract.ts';

interface OptionField {
  keyword: string;
  /** Returns undefined for a value that the field cannot represent, which then stays in the free-form options. */
  show(value: string): string | undefined;
  write(typed: string): string;
}

const same = (text: string) => text;
const linesOf = (text: string) => text.split('\n').flatMap((line) => line.trim() || []);

const plain = { show: same, write: same };
const oneWord = { show: (value: string) => configWords(value)[0], write: configQuote };
const yesOrNo = { show: (value: string) => /^(yes|no)$/.exec(value.toLowerCase())?.[0], write: same };

export const OPTION_FIELDS = {
  keyFile: { keyword: 'IdentityFile', ...oneWord },
  agent: { keyword: 'IdentityAgent', ...oneWord },
  jumpHosts: { keyword: 'ProxyJump', ...plain },
  proxy: { keyword: 'HawserProxy', ...plain },
  command: {
    keyword: 'RemoteCommand',
    // In the field a percent sign is literal, as in `date +%F`. A command that uses tokens stays in the free-form
    // options.
    show: (value) => (value.replaceAll('%%', '').includes('%') ? undefined : value.replaceAll('%%', '%')),
    write: (typed) => typed.replaceAll('%', '%%'),
  },
  environment: {
    keyword: 'SetEnv',
    show: (value) => configWords(value).join('\n'),
    write: (typed) => linesOf(typed).map(configQuote).join(' '),
  },
  cautious: { keyword: 'HawserCautious', ...yesOrNo },
  keepSessions: { keyword: 'HawserKeepSessions', ...yesOrNo },
  forwardAgent: { keyword: 'ForwardAgent', ...yesOrNo },
  confirmAgent: { keyword: 'HawserConfirmAgent', ...yesOrNo },
  forwardX11: { keyword: 'ForwardX11', ...yesOrNo },
  trustX11: { keyword: 'ForwardX11Trusted', ...yesOrNo },
} satisfies Partial<Record<keyof HostForm, OptionField>>;

type Field = keyof typeof OPTION_FIELDS;
const FIELDS = Object.entries(OPTION_FIELDS) as [Field, OptionField][];

export function fieldsOf(options: readonly Option[]): Pick<HostForm, Field | 'options'> {
  const others = [...options];
  const fields = FIELDS.map(([name, field]) => {
    const first = others.find(([keyword]) => keyword.toLowerCase() === field.keyword.toLowerCase());
    const text = first && tryOrUndefined(() => field.show(first[1]));
    if (first && text) others.splice(others.indexOf(first), 1);
    return [name, text ?? ''];
  });
  return { ...Object.fromEntries(fields), options: others.map((option) => option.join(' ')).join('\n') };
}

/** The options that each non-empty field stands for. */
export function optionsOf(form: HostForm): [field: keyof HostForm, options: Option[]][] {
  const own = FIELDS.filter(([name]) => form[name].trim() !== '').map(
    ([name, { keyword, write }]): [Field, Option[]] => [name, [[keyword, write(form[name].trim())]]],
  );
  const others = form.options.split('\n').map(splitKeyword);
  return [...own, ['options', others.filter((option) => option !== undefined)]];
}
