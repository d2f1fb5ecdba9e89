/** INI files and exports of the Windows registry, in which PuTTY and WinSCP keep their sessions. */

import { contentLines } from '../../../system/content-lines.ts';
import { decodeLoosely } from '../decode.ts';
import { importError, MAX_HOSTS, tooManyHosts } from '../parsed-host.ts';

/** One for each host, and as many again for the program's other settings. */
const MAX_SECTIONS = 2 * MAX_HOSTS;

export interface Section {
  name: string;
  /** By name in lower case. */
  values: Map<string, string>;
}

function sectionsOf(text: string, readValue: (line: string) => [string, string] | undefined): Section[] {
  let section: Section = { name: '', values: new Map() };
  const sections = [section];
  for (const { text: line } of contentLines(text, 'It')) {
    if (line.startsWith('[') && line.endsWith(']')) {
      section = { name: line.slice(1, -1).trim(), values: new Map() };
      if (sections.push(section) > MAX_SECTIONS) throw tooManyHosts();
    } else {
      const [name, value] = readValue(line) ?? [];
      if (name !== undefined && value !== undefined) section.values.set(name.toLowerCase(), value);
    }
  }
  return sections;
}

/** The first section has no name, and holds what stands before any heading. */
export function readIni(text: string): Section[] {
  return sectionsOf(text, (line) => {
    const equals = line.indexOf('=');
    return equals > 0 ? [line.slice(0, equals).trim(), line.slice(equals + 1).trim()] : undefined;
  });
}

/** DWORD values are returned in decimal. Binary values are ignored. */
export function readRegistry(text: string): Section[] {
  return sectionsOf(text, (line) => {
    const [, name, value = ''] = /^"([^"]*)"\s*=\s*(.*)$/s.exec(line) ?? [];
    if (name === undefined) return undefined;
    if (/^dword:[\da-f]+$/i.test(value)) return [name, String(Number.parseInt(value.slice('dword:'.length), 16))];
    if (!value.startsWith('"')) return undefined;
    if (value.length < 2 || !value.endsWith('"')) throw importError(`It is cut short or damaged in the value ${name}.`);
    return [name, value.slice(1, -1).replace(/\\(["\\])/g, '$1')];
  });
}

/** WinSCP puts a byte-order mark before UTF-8. Without one, the bytes are in the code page of the system. */
export function unescapePercents(text: string): string {
  return text.replace(/^%EF%BB%BF/i, '').replace(/(%[\da-f]{2})+/gi, (run) => {
    return decodeLoosely(Buffer.from(run.replaceAll('%', ''), 'hex'));
  });
}
