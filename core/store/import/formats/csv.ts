/** A table with a header row, as a spreadsheet saves it. */
import { CsvError, parse } from 'csv-parse/sync';
import { aliasOf } from '../../host-names.ts';
import { hopAddress } from '../../proxy-jump.ts';
import { importError, MAX_HOSTS, notSsh, type ParsedFile, type ParsedHost, tooManyHosts } from '../parsed-host.ts';

/**
 * The accepted headings of each column, in lower case and without spaces or punctuation. Earlier ones take precedence.
 */
const HEADINGS = {
  host: [
    'host',
    'hostnameip',
    'ipaddress',
    'ip',
    'hostaddress',
    'serveraddress',
    'address',
    'hostname',
    'fqdn',
    'server',
  ],
  name: ['name', 'label', 'title', 'alias', 'displayname', 'sessionname', 'servername', 'session'],
  port: ['port', 'sshport', 'portnumber'],
  user: ['user', 'username', 'login', 'sshuser', 'account'],
  group: ['group', 'groups', 'folder', 'category'],
  password: ['password', 'pass'],
  key: ['key', 'keyfile', 'identityfile', 'privatekey', 'sshkey'],
  jump: ['jump', 'jumphost', 'jumphosts', 'proxyjump', 'bastion'],
  remoteFolder: ['remotefolder', 'remotedir', 'remotedirectory', 'remotepath'],
  localFolder: ['localfolder', 'localdir', 'localdirectory', 'localpath'],
  tags: ['tags', 'tag'],
  notes: ['notes', 'note', 'comment', 'comments', 'description'],
  protocol: ['protocol'],
};
type Column = keyof typeof HEADINGS;

const DELIMITERS = [',', ';', '\t', '|'];
/** How many non-blank lines are searched for the header, which allows for a title and a few comments. */
const MAX_LINES_BEFORE_HEADER = 20;
/** More than a spreadsheet's row of headings could need. */
const MAX_HEADER_LENGTH = 4096;

/** A longer row means that an unclosed quote has swallowed the rest of the file. */
const MAX_ROW_CHARACTERS = 4_000_000;

export interface Header {
  line: number;
  delimiter: string;
  headings: string[];
  columns: Map<Column, number>;
}

interface Row {
  record: string[];
  line: number;
}

/** Rows are counted as they come, since a few megabytes may hold millions. */
function rowsOf(text: string, { delimiter, headings }: Header): Row[] {
  const rows: Row[] = [];
  const header = headings.join().toLowerCase();
  function take(record: string[], { lines }: { lines: number }): undefined {
    const cells = record.map((cell) => cell.trim());
    // The header is repeated where several tables were concatenated.
    if (!cells.some(Boolean) || cells.join().toLowerCase() === header) return;
    if (rows.push({ record, line: lines }) > MAX_HOSTS) throw tooManyHosts();
  }
  const lenient = {
    max_record_size: MAX_ROW_CHARACTERS,
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
  };
  parse(text, { ...lenient, delimiter, record_delimiter: '\n', ltrim: delimiter !== '\t', on_record: take });
  return rows;
}

function headerOf(text: string, line: number, delimiter: string): Header {
  const headings = text.split(delimiter).map((cell) => cell.trim().replace(/^"|"$/g, ''));
  const plain = headings.map((heading) => heading.toLowerCase().replace(/[\s_./()*#-]/g, ''));
  const columns = new Map<Column, number>();
  for (const [column, names] of Object.entries(HEADINGS)) {
    const position = names.map((name) => plain.indexOf(name)).find((index) => index >= 0);
    if (position !== undefined) columns.set(column as Column, position);
  }
  // If there are both "Hostname" and "IP address" columns, the first serves as the host's name.
  const second = plain.findIndex((name, position) => HEADINGS.host.includes(name) && position !== columns.get('host'));
  if (!columns.has('name') && second >= 0) columns.set('name', second);
  return { line, delimiter, headings, columns };
}

/** Finds the line near the top with the most known headings. It may have no host column. */
export function findHeader(text: string): Header | undefined {
  const lines = text.split('\n', 1000).map((content, line) => ({ content, line }));
  const top = lines.filter(({ content }) => /\w/.test(content)).slice(0, MAX_LINES_BEFORE_HEADER);
  const candidates = top.flatMap(({ content, line }) =>
    DELIMITERS.map((delimiter) => headerOf(content.slice(0, MAX_HEADER_LENGTH), line, delimiter)),
  );
  const best = candidates.toSorted((one, other) => other.columns.size - one.columns.size)[0];
  return best && (best.columns.has('host') || best.columns.size > 1) ? best : undefined;
}

/** A jump host may be given by the name of a row or a saved host, such as `Jump Box`, which ProxyJump cannot hold. */
function hopOf(text: string): string {
  const hop = text.trim();
  if (hopAddress(hop)) return hop;
  const [, user = '', name = '', port = ''] = /^([^\s@:]+@)?([^@:]+)(:\d+)?$/.exec(hop) ?? [];
  return name === '' ? hop : user + aliasOf(name) + port;
}

function parseHost(record: string[], line: number, { columns, headings }: Header): ParsedHost {
  const raw = (column: Column) => record[columns.get(column) ?? -1] ?? '';
  const cell = (column: Column) => raw(column).trim();
  const protocol = cell('protocol');
  const overflows = record.slice(headings.length).some((extra) => extra.trim() !== '');
  const problems = [
    overflows && `Line ${line} has more cells than the header. Put quotes around a cell that holds the separator.`,
    !/^(ssh2?|sftp|scp)?$/i.test(protocol) && notSsh(protocol),
  ];
  return {
    name: cell('name') || (cell('host') ? '' : `Line ${line}`),
    group: cell('group').split(/[/\\]/),
    host: cell('host'),
    // A spreadsheet may format any number: 22.00, or 2,222.
    port: cell('port')
      .replace(/^(\d{1,2})[,.'\s](\d{3})\b/, '$1$2')
      .replace(/[.,]00?$/, ''),
    user: cell('user'),
    skip: problems.find((problem) => problem !== false),
    password: raw('password'),
    keyFiles: [cell('key')],
    options: cell('jump') ? [['ProxyJump', cell('jump').split(',').map(hopOf).join(',')]] : [],
    remoteFolder: cell('remoteFolder'),
    localFolder: cell('localFolder'),
    tags: cell('tags').split(/[,;|]/),
    notes: cell('notes'),
  };
}

export function readCsv(text: string, header: Header): ParsedFile {
  const { line, headings, columns } = header;
  if (!columns.has('host')) throw importError(`Its header, on line ${line + 1}, has no column named host or address.`);
  try {
    const top = text.split('\n', line + 1).join('\n');
    const rows = rowsOf(text.slice(top.length + 1), header);
    const used = new Set(columns.values());
    const unused = headings.filter((heading, position) => heading !== '' && !used.has(position));
    return {
      format: 'CSV',
      parsedHosts: rows.map((row) => parseHost(row.record, line + 1 + row.line, header)),
      remark: unused.length > 0 ? `These columns were not read: ${unused.join(', ')}.` : undefined,
    };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw importError('It is CSV, but a quote in it is never closed. It may be cut short.');
  }
}
