/** FileZilla's sitemanager.xml, and the file that its File > Export writes. */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import {
  charsetOf,
  importError,
  MAX_DEPTH,
  notSsh,
  type ParsedFile,
  type ParsedHost,
  tooDeep,
} from '../parsed-host.ts';
import { fieldsOf, limitParts, listOf, textOf } from '../untyped-data.ts';

/** A node as the parser gives it: `{ Tag: children, ':@': attributes }`, or `{ '#text': text }`. */
type XmlNode = unknown;

const SFTP = '1';
const PROTOCOLS: Readonly<Record<string, string>> = { 0: 'FTP', 3: 'FTPS', 4: 'FTPS', 6: 'FTP', 7: 'S3' };
/** Hawser's closest colours to the Site Manager's none, red, green, blue, yellow, cyan, magenta and orange. */
const COLOURS = ['', '#ef6b73', '#3fb87f', '#4f9df0', '#d9b326', '#35b5c1', '#a583f0', '#ee9145'];
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const CDATA = '#cdata';
/** The limit on tags and attributes. FileZilla writes about 35 for each site. */
const MAX_MARKS = 800_000;

function parse(text: string): XmlNode[] {
  if (/<!(DOCTYPE|ENTITY)/i.test(text)) throw importError('It is XML with a DOCTYPE, which FileZilla does not write.');
  limitParts(text, '<=', MAX_MARKS, 'tags and attributes');
  const validation = XMLValidator.validate(text);
  if (validation !== true)
    throw importError(`It is not valid XML: it is cut short or damaged at line ${validation.err.line}.`);
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    cdataPropName: CDATA,
    maxNestedTags: 2 * MAX_DEPTH,
  });
  try {
    return parser.parse(text);
  } catch {
    throw importError('It is XML that nests too deeply, or is not as FileZilla writes it.');
  }
}

function contentsOf(nodes: XmlNode[], tag: string): XmlNode[][] {
  return nodes.map((node) => fieldsOf(node)[tag]).filter(Array.isArray);
}

function decodeEntities(text: string): string {
  return text.replace(/&(?:#x([\da-f]{1,6})|#(\d{1,7})|(amp|lt|gt|quot|apos));/gi, (match, hex, decimal, name) => {
    if (name) return ENTITIES[name] ?? match;
    const code = hex ? Number.parseInt(hex, 16) : Number(decimal);
    return code <= 0x10ffff ? String.fromCodePoint(code) : match;
  });
}

function textIn(nodes: XmlNode[] = []): string {
  const plain = (node: XmlNode) => textOf(fieldsOf(node)['#text']);
  return nodes.map((node) => decodeEntities(plain(node)) + listOf(fieldsOf(node)[CDATA]).map(plain).join('')).join('');
}

/** `type prefixLength [prefix] (length name)*`. Windows counts in UTF-16 units, the other systems in characters. */
function remoteFolderOf(text: string): string | undefined {
  const rest = /^\d+ 0(?: (.*))?$/s.exec(text);
  if (!rest) return undefined;
  const names = namesIn([...(rest[1] ?? '')]) ?? namesIn((rest[1] ?? '').split(''));
  return names && `/${names.join('/')}`;
}

function namesIn(units: string[]): string[] | undefined {
  const names: string[] = [];
  for (let at = 0; at < units.length;) {
    const space = units.indexOf(' ', at);
    const end = space + 1 + Number(units.slice(at, space).join(''));
    if (space <= at || !(end > space + 1 && end <= units.length) || (units[end] ?? ' ') !== ' ') return undefined;
    names.push(units.slice(space + 1, end).join(''));
    at = end + 1;
  }
  return names;
}

function parseHost(nodes: XmlNode[], group: string[]): ParsedHost {
  const raw = (tag: string) => textIn(contentsOf(nodes, tag)[0]);
  const field = (tag: string) => raw(tag).trim();
  const protocol = field('Protocol') || '0';
  const { encoding } = fieldsOf(fieldsOf(nodes.find((node) => 'Pass' in fieldsOf(node)))[':@']);
  const remoteFolder = remoteFolderOf(field('RemoteDir'));
  const leftOut = [
    encoding === 'crypt' && 'its password, which is under FileZilla’s master password',
    field('RemoteDir') && !remoteFolder && 'its remote folder, which cannot be read as a path',
    contentsOf(nodes, 'Bookmark').length > 0 && 'its bookmarks',
  ];
  return {
    // Old versions have the name only as bare text.
    name: field('Name') || textIn(nodes).trim(),
    group,
    host: field('Host'),
    port: field('Port'),
    user: field('User'),
    skip: protocol === SFTP ? undefined : notSsh(PROTOCOLS[protocol] ?? 'another protocol'),
    password: encoding === 'base64' ? Buffer.from(raw('Pass'), 'base64').toString() : encoding ? '' : raw('Pass'),
    keyFiles: [field('Keyfile')],
    remoteFolder,
    localFolder: field('LocalDir'),
    notes: field('Comments'),
    colour: COLOURS[Number(field('Colour'))],
    preferences: field('EncodingType') === 'Custom' ? charsetOf(field('CustomEncoding')) : undefined,
    leftOut: leftOut.filter((text): text is string => Boolean(text)),
  };
}

function hostsIn(nodes: XmlNode[], group: string[]): ParsedHost[] {
  if (group.length > MAX_DEPTH) throw tooDeep();
  return nodes.flatMap((node) => {
    const { Server, Folder } = fieldsOf(node);
    if (Array.isArray(Server)) return [parseHost(Server, group)];
    return Array.isArray(Folder) ? hostsIn(Folder, [...group, textIn(Folder).trim()]) : [];
  });
}

export function readFileZilla(text: string): ParsedFile {
  const [root] = contentsOf(parse(text), 'FileZilla3');
  if (!root) throw importError('It is XML, but not FileZilla’s.');
  const lists = contentsOf(root, 'Servers');
  if (lists.length === 0) throw importError('It is a file of FileZilla’s, but the sites are in sitemanager.xml.');
  return { format: 'FileZilla', parsedHosts: lists.flatMap((list) => hostsIn(list, [])) };
}
