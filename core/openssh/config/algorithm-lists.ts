import { ALGORITHMS, type AlgorithmKind, isLegacyAlgorithm } from '../../crypto/algorithm-names.ts';
import { isPlainPattern, matchesPatternList, matchesWildcards } from '../../system/wildcards.ts';
import { describeDirective } from './directive.ts';
import type { HostConfig } from './host-config.ts';
import type { Keyword } from './keywords.ts';
import type { ConfigSettings } from './settings.ts';
import { badValue } from './values.ts';

type ListKeyword = Extract<Keyword, `${string}algorithms` | 'ciphers' | 'macs'>;

interface Table {
  safe: readonly string[];
  legacy: readonly string[];
}

/** Keys on a security token. An agent signs with them for us. */
const FIDO = [
  'sk-ssh-ed25519-cert-v01@openssh.com',
  'sk-ecdsa-sha2-nistp256-cert-v01@openssh.com',
  'sk-ssh-ed25519@openssh.com',
  'sk-ecdsa-sha2-nistp256@openssh.com',
];

const USER_KEYS: Table = { safe: [...ALGORITHMS.hostKey.safe, ...FIDO], legacy: ALGORITHMS.hostKey.legacy };
const isPlainKey = (name: string) => !name.includes('-cert-');
const CA_KEYS: Table = { safe: USER_KEYS.safe.filter(isPlainKey), legacy: USER_KEYS.legacy.filter(isPlainKey) };

type Lists = Pick<HostConfig, Extract<keyof HostConfig, `${string}Algorithms`> | 'ciphers' | 'macs'>;

export function algorithmLists(settings: ConfigSettings, allowLegacy: readonly string[] = []): Lists {
  const list = (keyword: ListKeyword, table: Table, allowedKind?: AlgorithmKind) => {
    const allowed = allowLegacy.filter((name) => allowedKind && isLegacyAlgorithm(allowedKind, name));
    const [chosen = table.safe] = settings.map(keyword, (text, directive) => {
      const { names, unknown } = assemble(text, table);
      const lacking = `Hawser does not have ${unknown.join(', ')}`;
      if (names.length + allowed.length === 0) {
        throw badValue(
          `No algorithm is left${unknown.length > 0 ? `, since ${lacking}` : ''}. Add ${table.safe[0]}, say.`,
        );
      }
      if (unknown.length > 0) settings.notes.add(`${describeDirective(directive)}: ${lacking}, and uses the rest.`);
      return names;
    });
    return [...new Set([...chosen, ...allowed])];
  };
  return {
    kexAlgorithms: list('kexalgorithms', ALGORITHMS.kex, 'kex'),
    hostKeyAlgorithms: list('hostkeyalgorithms', ALGORITHMS.hostKey, 'hostKey'),
    ciphers: list('ciphers', ALGORITHMS.cipher, 'cipher'),
    macs: list('macs', ALGORITHMS.mac, 'mac'),
    // A server so old that its host key signs with SHA-1 accepts no other signature from the user's key either.
    pubkeyAcceptedAlgorithms: list('pubkeyacceptedalgorithms', USER_KEYS, 'hostKey'),
    caSignatureAlgorithms: list('casignaturealgorithms', CA_KEYS),
  };
}

/** `+` adds to the defaults, `-` takes from them, `^` goes in front of them, and anything else replaces them. */
function assemble(text: string, { safe, legacy }: Table): { names: string[]; unknown: string[] } {
  const sign = /^[-+^]?/.exec(text)?.[0] ?? '';
  const patterns = text.slice(sign.length).split(',').filter(Boolean);
  if (sign === '-') return { names: safe.filter((name) => !matchesPatternList(name, patterns)), unknown: [] };
  const all = [...safe, ...legacy];
  const named = patterns.flatMap((pattern) => all.filter((name) => matchesWildcards(name, pattern)));
  return {
    names: sign === '+' ? [...safe, ...named] : sign === '^' ? [...named, ...safe] : named,
    unknown: patterns.filter((pattern) => isPlainPattern(pattern) && !all.includes(pattern)),
  };
}
