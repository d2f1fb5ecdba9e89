/** Bundling strips the licences of third-party code and fonts. This plugin writes them to a file beside each bundle. */
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const PACKAGE_FOLDER = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)\b/i;
const RULE = `\n\n${'='.repeat(80)}\n\n`;

/** @param {string} folder */
function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => LICENCE_FILE.test(file))
    .sort()
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (!license && texts.length === 0) throw new Error(`${name} states no licence, so it may not be bundled.`);
  if (texts.length === 0 && author) texts.push(`By ${author.name ?? author}. The package holds no licence text.`);
  return [`${name} ${version}${license ? ` (${license})` : ''}`, ...texts].join('\n\n');
}

/**
 * For Rolldown and for Vite.
 * @param {string} base The folder that the names of fonts and pictures are relative to.
 * @returns {import('rolldown').Plugin}
 */
export const notices = (base) => ({
  name: 'notices',
  generateBundle(_options, bundle) {
    const folders = Object.values(bundle)
      .flatMap((file) =>
        file.type === 'chunk' ? file.moduleIds : file.originalFileNames.map((name) => resolve(base, name)),
      )
      .flatMap((source) => [source, ...(this.getModuleInfo(source)?.meta.inlined ?? [])])
      .flatMap((source) => PACKAGE_FOLDER.exec(source.replaceAll('\\', '/'))?.[0] ?? []);
    const all = [...new Set([...new Set(folders)].map(noticeOf))].sort();
    const source = `${['This part of Hawser contains the following packages.', ...all].join(RULE)}\n`;
    this.emitFile({ type: 'asset', fileName: 'licenses.txt', source });
  },
});
