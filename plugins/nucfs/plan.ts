import {
  DEFAULT,
  EMPTY_PLAN,
  flagNames,
  MS,
  Secret,
  secretOf,
  valueOf,
  type Draft,
  type DraftPlan,
  type Option,
  type Word,
} from 'mountwright/plugin';
import type { NucfsConfig } from '../../schemas/nucfs/config.js';
import { FLAGS, IDS, PAIRS, type NucfsMount } from './mount.js';

function buildConfig({ options, special }: NucfsMount): Draft<NucfsConfig> {
  const flag = (name: string, opposite = '') => ({
    value: options.has(name),
    origin: (options.get(name) ?? options.get(opposite))?.origin ?? DEFAULT,
  });
  const text = (word: Word | undefined) => word && { value: secretOf(word), origin: word.origin };
  const id = (option: Option | undefined) => text(option && valueOf(option));
  return {
    naming: { value: options.has('nds') ? 'nds' : 'bindery', origin: flag('nds', 'bindery').origin },
    ...Object.fromEntries(Object.entries(special ?? {}).map(([name, word]) => [name, text(word)])),
    readOnly: flag('ro', 'rw'),
    setuid: { ...flag('nosuid', 'suid'), value: !options.has('nosuid') },
    remount: flag('remount'),
    notrunc: flag('notrunc'),
    grpid: flag('grpid'),
    connectionUser: id(options.get('uid')),
    connectionGroup: id(options.get('gid')),
  };
}

/** The kernel's layout is not published, so the normalised options stand in for the mount data. */
export function buildPlan(mount: NucfsMount): DraftPlan {
  const { request, options, special, refusal } = mount;
  if (refusal) return { ...EMPTY_PLAN, refusal };
  const names = [
    ...PAIRS.map(([usual, other]) => (options.has(other) ? other : usual)),
    ...FLAGS.filter((name) => options.has(name)),
  ];
  const list = (which: 'text' | 'shown') =>
    [...names, ...IDS.flatMap((name) => options.get(name)?.[which] ?? [])].join(',');
  const data = new Secret(list('text'), list('shown'));
  const [source, target] = [
    request.source ? secretOf(request.source) : '<special>',
    request.target ? secretOf(request.target) : '<mount point>',
  ];
  const flags =
    (options.has('ro') ? MS.RDONLY : 0) |
    (options.has('nosuid') ? MS.NOSUID : 0) |
    (options.has('remount') ? MS.REMOUNT : 0);
  const user = options.get('uid');
  const who = user ? `the user ${valueOf(user).shown}` : 'the user who runs the command';
  const config = buildConfig(mount);
  const server = special && 'server' in special ? special.server : undefined;
  return {
    ...EMPTY_PLAN,
    mount: { source, target, type: 'nucfs', flags, flagNames: flagNames(flags), data },
    command: ['mount', '-F', 'nucfs', '-o', data, source, target],
    configKind: 'nucfs',
    config,
    settings: Object.fromEntries(Object.entries(config).filter(([, setting]) => setting !== undefined)),
    prerequisites: [{ name: 'NetWare login', reason: `${who} must already have an authenticated connection` }],
    connection: {
      transport: 'ipx',
      host: server && secretOf(server),
      authentication: `an existing ${config.naming.value} connection`,
    },
    steps: [
      server ? `Find the server ${server.shown} in the bindery` : `Resolve ${source} in NDS to a server and volume`,
      `Use the authenticated connection of ${who}`,
      options.has('remount') ? `Make ${target} writable` : `Mount the volume on ${target}`,
    ],
  };
}
