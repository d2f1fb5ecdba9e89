/** Detects a file's format from its content alone, and calls the parser for it. Add a new importer here. */
import { contentLines } from '../../system/content-lines.ts';
import { HawserError } from '../../wire/errors.ts';
import { EXPORT_FORMAT } from '../export/hawser-format.ts';
import { readAnsible } from './formats/ansible.ts';
import { inventoryFromIni, inventoryFromYaml, isYamlInventory } from './formats/ansible-inventory.ts';
import { findHeader, readCsv } from './formats/csv.ts';
import { readElecterm } from './formats/electerm.ts';
import { readFileZilla } from './formats/filezilla.ts';
import { readHawser } from './formats/hawser.ts';
import { readIni, readRegistry, type Section } from './formats/ini.ts';
import { puttyHosts } from './formats/putty.ts';
import { readTabby } from './formats/tabby.ts';
import { winScpHosts } from './formats/winscp.ts';
import { importError, type ParsedFile } from './parsed-host.ts';
import { fieldsOf, parseJson, parseYaml } from './untyped-data.ts';

const FORMATS =
  'FileZilla, WinSCP, PuTTY, Tabby, electerm or Hawser, an Ansible inventory, or CSV with a “host” column';

/** A spreadsheet may save all of its 1,048,576 rows, though they are empty. */
const MAX_LINES = 1_100_000;
/** XML and JSON may be all on one line. In the other formats a line is one host or one setting. */
const MAX_LINE_CHARACTERS = 4_000_000;

/** The sections directly under a registry key, renamed to the last part of their path. */
function under(sections: Section[], key: RegExp): Section[] {
  return sections.flatMap(({ name, values }) => {
    const own = key.exec(name)?.[1];
    return own === undefined ? [] : [{ name: own, values }];
  });
}

function fromRegistry(text: string): ParsedFile {
  const sections = readRegistry(text);
  const putty = puttyHosts(under(sections, /^HKEY_.*\\[PK][ui]TTY\\Sessions\\([^\\]+)$/i));
  const winScp = winScpHosts(under(sections, /^HKEY_.*\\WinSCP 2\\Sessions\\([^\\]+)$/i));
  const format = [putty.length > 0 && 'PuTTY', winScp.length > 0 && 'WinSCP'].filter(Boolean).join(' and ');
  if (!format) throw importError('It is an export of the registry, but has no sessions of PuTTY or WinSCP.');
  return { format, parsedHosts: [...putty, ...winScp] };
}

function fromDocument(parsed: unknown, syntax: string): ParsedFile {
  const document = fieldsOf(parsed);
  if (document.format === EXPORT_FORMAT) return readHawser(document);
  if (Array.isArray(document.bookmarks)) return readElecterm(document);
  if (Array.isArray(document.profiles) || 'encrypted' in document || 'hotkeys' in document) return readTabby(document);
  if (isYamlInventory(document)) return readAnsible(inventoryFromYaml(document));
  throw importError(`It is ${syntax}, but not from ${FORMATS}.`);
}

export function isPuttySession(text: string): boolean {
  return /^HostName ?=/im.test(text) && /^(Protocol|PortNumber) ?=/im.test(text) && !/^\[/m.test(text);
}

/** PuTTY's sessions outside Windows are named by their files. */
export function readPuttyFiles(files: { name: string; text: string }[]): ParsedFile {
  const sections = files.flatMap(({ name, text }) => readIni(text).map(({ values }) => ({ name, values })));
  return { format: 'PuTTY', parsedHosts: puttyHosts(sections) };
}

export async function detectAndParse(content: string, fileName: string): Promise<ParsedFile> {
  function* nonCommentLines() {
    for (const { text } of contentLines(content, 'It', MAX_LINES)) if (!text.startsWith(';')) yield text;
  }
  const some = (test: (line: string) => boolean) => {
    for (const line of nonCommentLines()) if (test(line)) return true;
    return false;
  };
  const has = (pattern: RegExp) => some((line) => pattern.test(line));
  const [first] = nonCommentLines();
  if (first === undefined) throw importError('It is empty.');
  if (first.startsWith('<')) return readFileZilla(content.trim());
  if (first.startsWith('{') || /^\[\s*([{"]|$)/.test(first)) return fromDocument(parseJson(content), 'JSON');
  if (some((line) => line.length > MAX_LINE_CHARACTERS)) {
    throw new HawserError(
      'limit',
      `It has a line of more than ${MAX_LINE_CHARACTERS.toLocaleString('en')} characters.`,
    );
  }
  if (has(/^\[HKEY_/i)) return fromRegistry(content);
  if (has(/^\[(Sessions|Configuration)\\/i)) {
    return { format: 'WinSCP', parsedHosts: winScpHosts(under(readIni(content), /^Sessions\\([^\\]+)$/i)) };
  }
  if (isPuttySession(content)) return readPuttyFiles([{ name: fileName, text: content }]);
  if (/PRIVATE KEY|^PuTTY-User-Key/.test(first))
    throw importError('It is a private key. Import it on the Keys screen.');
  if (first.startsWith('$ANSIBLE_VAULT')) throw importError('It is encrypted. Decrypt it with ansible-vault first.');
  const header = findHeader(content);
  const isYaml = /^(---|%YAML|- |[^\s=[]+ *:( |$))/.test(first);
  const isIni = has(/^\[[^\]]+\]\s*([#;].*)?$|\sansible_\w+=/);
  // A single known heading on a line could just as well be a host name.
  if (header && (header.columns.size > 1 || !(isYaml || isIni))) return readCsv(content, header);
  if (isYaml) return fromDocument(await parseYaml(content), 'YAML');
  if (isIni || !some((line) => !/^[\w:[\]-]+(\.[\w:[\]-]+)+$/.test(line)))
    return readAnsible(inventoryFromIni(content));
  if (has(/^Host\s/i))
    throw importError('It is an ssh_config file. Hawser reads ~/.ssh/config by itself: Include it there.');
  throw importError(`It is not a list of hosts from ${FORMATS}.`);
}
