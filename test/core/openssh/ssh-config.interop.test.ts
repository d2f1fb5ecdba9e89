import { execFileSync } from 'node:child_process';
import { userInfo } from 'node:os';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { printConfig } from '../../../core/openssh/config/print-config.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { parseDestination } from '../../../core/openssh/destination.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { shellQuote } from '../../../core/system/shell-quote.ts';
import { configCase } from '../../support/config-generator.ts';
import { configHome } from '../../support/config-home.ts';
import { findProgram } from '../../support/peer.ts';

const env = { PATH: process.env.PATH, PLACE: 'somewhere' };
// ssh takes `~` from the account. With -F it reads nothing there.
const machine = { ...thisMachine(), home: userInfo().homedir, env };

function byKeyword(output: string) {
  const values: Record<string, string[]> = {};
  for (const line of output.trimEnd().split('\n')) {
    const keyword = line.split(' ')[0] as string;
    values[keyword.toLowerCase()] = [...(values[keyword.toLowerCase()] ?? []), line.slice(keyword.length + 1)];
  }
  return values;
}

async function both(args: string[]) {
  const theirs = execFileSync(findProgram('ssh'), ['-G', ...args], { env, encoding: 'utf8', stdio: 'pipe' });
  const { destination } = parseDestination(`ssh ${args.map(shellQuote).join(' ')}`);
  const config = await resolveHostConfig(destination, machine);
  // ssh prints a local forward to a socket a second time, as if it were a dynamic one.
  const phantom = (line: string, end: string) => (theirs.includes(`\nlocalforward ${end} /`) ? '' : line);
  const mended = theirs
    .replace(/^dynamicforward (.*)\n/gm, phantom)
    // OpenSSH 10 spells these two differently.
    .replace('\ncompression UNKNOWN', '\ncompression yes')
    .replace('\nloglevel QUIET', '\nloglevel SILENT');
  return { config, ours: byKeyword(printConfig(config, machine)), theirs: byKeyword(mended) };
}

const ALGORITHM_LISTS = /algorithms$|^ciphers$|^macs$/;
/** What we do not act on and do not print, and what not every build of ssh prints. */
const UNCOMPARED =
  /^(gssapi.*|hostbasedacceptedalgorithms|securitykeyprovider|logverbose|tunneldevice|ipqos|streamlocalbindmask|syslogfacility|channeltimeout|obscurekeystroketiming|warnweakcrypto|applemultipath)$/;
/** Their defaults differ between builds of OpenSSH. */
const BUILD_DEFAULTS = /^(forwardx11trusted|identityfile|serveraliveinterval|xauthlocation|globalknownhostsfile)$/;

test('generated configs and command lines mean what they mean to ssh -G', { tags: 'release' }, async () => {
  const { path, write } = configHome();
  const defaults = await both(['-F', 'none', 'web']);

  const property = fc.property(configCase, async ({ files, args }) => {
    for (const [name, text] of Object.entries(files)) write(name, text.replaceAll('FOLDER', path('')));
    const { config, ours, theirs } = await both(['-F', path('config'), ...args]);
    for (const keyword of new Set([...Object.keys(ours), ...Object.keys(theirs)])) {
      const [source] = config.sources[keyword] ?? [];
      if (UNCOMPARED.test(keyword) || (!source && BUILD_DEFAULTS.test(keyword))) continue;
      // Only since OpenSSH 9.6 is the jump host part of %C.
      if (source?.text.includes('%C') && config.proxy.type === 'jump') continue;
      if (!ALGORITHM_LISTS.test(keyword)) expect(ours[keyword], keyword).toEqual(theirs[keyword]);
      else if (!source) expect(theirs[keyword], keyword).toEqual(defaults.theirs[keyword]);
      else expectSameChange(keyword, source.text, { ours, theirs }, defaults);
    }
  });
  await fc.assert(property, { numRuns: 120 });
});

type Printed = Record<'ours' | 'theirs', Record<string, string[]>>;

/** The two have different algorithms and defaults, so a list is compared by what the config did to it. */
function expectSameChange(keyword: string, text: string, printed: Printed, defaults: Printed) {
  const names = (from: Printed, side: keyof Printed) => from[side][keyword]?.[0]?.split(',') ?? [];
  const [ours, theirs] = [names(printed, 'ours'), names(printed, 'theirs')];
  if (!/^[-+^]/.test(text)) return expect(ours, keyword).toEqual(theirs);
  const named = text.slice(1).split(',');
  const common = names(defaults, 'ours').filter((name) => names(defaults, 'theirs').includes(name));
  const comparable = (list: string[]) => list.filter((name) => common.includes(name) || named.includes(name)).sort();
  expect(comparable(ours), keyword).toEqual(comparable(theirs));
  if (text.startsWith('^')) expect(ours.slice(0, named.length), keyword).toEqual(theirs.slice(0, named.length));
}
