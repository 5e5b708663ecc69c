// The ordering dependencies in a service's own unit files, which can be part of a cycle.
import type { Survey, UnitOrder } from '../../schemas/survey.js';
import { parse } from '../../generated/unit.js';
import type { Host } from '../base/host/host.js';
import { namesIn, once, readLines } from '../base/host/tables.js';
import { templateOf, UNIT_DIRECTORIES } from './units.js';

/** Enough for a service and its neighbours, and far from all of a system. */
const MOST_UNITS = 40;
const KEYS = {
  after: /^After$/,
  before: /^Before$/,
  starts: /^(Requires|Wants|BindsTo)$/,
  mountsFor: /^(Requires|Wants)MountsFor$/,
};

interface Line {
  kind: string;
  name: string;
  pieces?: { text: string }[];
}

/** The settings of [Unit] in a unit's file and then its drop-ins, by key. Undefined where it has no file. */
function unitSection(host: Host, name: string): [key: string, value: string][] | undefined {
  const names = [...new Set([name, templateOf(name)])];
  const inFolders = (file: string) => UNIT_DIRECTORIES.map((folder) => `${folder}/${file}`);
  const main = names.flatMap(inFolders).find((path) => host.stat(path) !== 'unlisted');
  if (main === undefined) return undefined;
  const dropIns = new Map<string, string>();
  for (const folder of names.flatMap((it) => inFolders(`${it}.d`)))
    for (const file of namesIn(host, folder))
      if (file.endsWith('.conf') && !dropIns.has(file)) dropIns.set(file, `${folder}/${file}`);
  return [main, ...[...dropIns].toSorted(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path)].flatMap((path) => {
    let section = '';
    return (parse(readLines(host, path)?.join('\n') ?? '') as Line[]).flatMap(({ kind, name: key, pieces = [] }) => {
      if (kind === 'header') section = key;
      const value = pieces.map(({ text }) => text).join('');
      return kind === 'setting' && section === 'Unit' ? [[key, value.trim()] satisfies [string, string]] : [];
    });
  });
}

/** The ordering of the services and targets among `names`, and of the services that they name. */
export function unitOrders(host: Host, names: readonly string[]): Survey['orders'] {
  const enabled = once(() =>
    UNIT_DIRECTORIES.flatMap((top) =>
      namesIn(host, top).flatMap((folder) => {
        const wanter = /^(.+)\.(wants|requires)$/.exec(folder)?.[1];
        return wanter ? { wanter, units: namesIn(host, `${top}/${folder}`) } : [];
      }),
    ),
  );
  const orders: Survey['orders'] = {};
  const pending = new Set(names.filter((name) => /\.(service|target)$/.test(name)));
  const most = pending.size + MOST_UNITS;
  for (const name of pending) {
    const settings = unitSection(host, name);
    if (!settings) continue;
    const wordsAt = (keys: RegExp) =>
      settings.flatMap(([key, value]) => (keys.test(key) ? (value.match(/(?<!\S)[^\s%]+(?!\S)/g) ?? []) : []));
    const wanters = enabled().flatMap(({ wanter, units }) => (units.includes(name) ? wanter : []));
    const order: UnitOrder = {
      after: wordsAt(KEYS.after),
      before: wordsAt(KEYS.before),
      starts: wordsAt(KEYS.starts),
      mountsFor: wordsAt(KEYS.mountsFor),
      wantedBy: [...new Set(wanters)],
    };
    const defaults = settings.findLast(([key]) => key === 'DefaultDependencies')?.[1] ?? '';
    if (name.endsWith('.service') && !/^(no|false|off|0)$/i.test(defaults)) order.after.push('basic.target');
    orders[name] = order;
    for (const other of [...order.after, ...order.before, ...order.starts])
      if (other.endsWith('.service') && pending.size < most) pending.add(other);
  }
  return orders;
}
