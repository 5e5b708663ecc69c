import type { EntrySource, ReadContext, Source } from 'mountwright/plugin';
import { readMap } from './map.js';
import { readMaster, type MasterEntry } from './master.js';

const MASTER_PATH = /(^|\/)auto[._]master$|\.autofs$/;
const MAP_PATH = /(^|\/)auto[._][\w.-]+$|(^|\/)(auto\.master\.d|autofs(\.d)?|auto\.maps?(\.d)?)\/[^/]+$/;
/** Programs and their data, many of which have a name that starts with "auto". */
const OTHER_FORMAT =
  /\.([chm]|cc|cpp|hpp|[cm]?[jt]sx?|py[ci]?|rb|go|rs|java|lua|php|pl|(ba|z)?sh|json|ya?ml|toml|xml|html?|css|md|rst|txt|tf(vars)?|j2|erb|in|\d)$/;
/** A key with a colon is more likely a line of /etc/passwd, whose home directory looks like a location. */
const MAP_LINE = /^[^\s#:]+[ \t]+(-\S+[ \t]+)*(-fstype=|"?[\w.,()$&{}[\]-]*:[/&$])/m;
/** Enough if the file is named like a map: options and a path, a server's path anywhere, or another map. */
const LOOSE_MAP_LINE = /^[^\s#]+[ \t]+(-\w\S*[ \t]+\S*\/|.*\w:\/(?!\/))|^\+auto/m;
const MASTER_LINE = /^\/\S*[ \t]+(-hosts|(\w+(,\w+)?:)?\S*auto[._]\w)/m;

const baseName = (path: string) => path.slice(path.lastIndexOf('/') + 1);
const isMasterOf = (map: Source, { map: path }: MasterEntry) =>
  path !== undefined && baseName(path) === baseName(map.name);

const directoriesOf = (entries: readonly MasterEntry[]) => entries.map(({ directory }) => directory);

/** A repository keeps /etc's files in some other directory, so a map is first searched for next to the master map. */
function openMap(master: Source, path: string, context: ReadContext): Source | undefined {
  const inEtc = path.replace(/^\/etc\//, '');
  const up = /(^|\/)auto\.master\.d\/[^/]+$/.test(master.name) ? '../' : '';
  const candidates = [
    ...(inEtc.startsWith('/') ? [] : [up + inEtc]),
    baseName(path),
    ...(path.startsWith('/') ? [path] : []),
  ];
  return candidates.reduce<Source | undefined>((found, candidate) => found ?? context.open(candidate), undefined);
}

function mastersNear(context: ReadContext): Source[] {
  const paths = ['.', '..'].flatMap((directory) => [
    `${directory}/auto.master`,
    ...[directory, `${directory}/auto.master.d`].flatMap((parent) =>
      context.list(parent).flatMap((name) => (name.endsWith('.autofs') ? `${parent}/${name}` : [])),
    ),
  ]);
  return paths.flatMap((path) => context.open(path) ?? []);
}

export const autofsMaster: EntrySource = {
  name: 'autofs-master',
  matchesPath: (path) => MASTER_PATH.test(path),
  matchesText: (text, path) =>
    path === undefined
      ? MASTER_LINE.test(text)
      : /master$/.test(path) || (/^[/+]/m.test(text) && !MAP_LINE.test(text)) || MASTER_LINE.test(text),
  isTable: true,
  stumblesOn: ['utf-16', 'byte-order-mark', 'cr'],
  read(file, context) {
    const entries = readMaster(file, context, true);
    return entries.flatMap(({ map: path, options }) => {
      const map = path === undefined ? undefined : openMap(file, path, context);
      if (!map || map === file) return [];
      return readMap(map, options, directoriesOf(entries.filter((entry) => entry.map === path)), context);
    });
  },
};

export const autofsMap: EntrySource = {
  name: 'autofs',
  matchesPath: (path) => (MAP_PATH.test(path) && !OTHER_FORMAT.test(path)) || path.endsWith('.autofs'),
  // The sample maps of a distribution are all comments.
  matchesText(text, path = '') {
    const joined = text.replace(/\\\n/g, ' ');
    const isLoose = /(^|\/)auto\.\w+$/.test(path) && LOOSE_MAP_LINE.test(joined);
    return !text.startsWith('#!') && (isLoose || MAP_LINE.test(joined));
  },
  isTable: true,
  stumblesOn: ['utf-16', 'byte-order-mark', 'crlf', 'cr'],
  read(file, context) {
    const entries = mastersNear(context)
      .flatMap((master) => (master === file ? [] : readMaster(master, context, false)))
      .filter((candidate) => isMasterOf(file, candidate));
    return readMap(file, entries[0]?.options ?? [], directoriesOf(entries), context);
  },
};
