import { EMPTY_PLAN, flagNames, Secret, secretOf, type DraftPlan, type MountRequest } from 'mountwright/plugin';
import { upperCased, type NcpLogin } from './helper/login.js';
import type { NcpState } from './helper/state.js';
import { encodePath, type VolumePath } from './helper/volume-path.js';
import { kernelOf } from './kernel.js';
import { encodeMountData, toHex, type FieldValues } from './mount-data.js';

export interface NcpStages {
  readonly request: MountRequest;
  readonly state: NcpState;
  readonly login: NcpLogin;
  readonly volume: VolumePath;
  readonly values: FieldValues;
}

const SIGNING = ['never', 'if the server needs it', 'if the server allows it', 'always'];
const PASSWORD_FROM = {
  option: 'the options',
  passwdfile: 'the password file',
  descriptor: 'the descriptor',
  nwclient: '.nwclient',
  prompt: 'the prompt',
};

const needsResolving = (host = '') => !/^\d+(\.\d+){3}$/.test(host);

function buildPrerequisites({ state }: NcpStages): DraftPlan['prerequisites'] {
  const { hasDriver, hasIpx } = kernelOf(state.context.target);
  const needs = [
    {
      name: 'ncpfs.ko',
      reason: hasDriver
        ? "the kernel's driver"
        : "the out-of-tree driver, because the kernel's driver was removed in Linux 4.18",
    },
  ];
  const shown = (name: string) => state.word(name)?.shown;
  if (state.get('transport') === 'ipx') {
    needs.push({ name: 'ipx.ko', reason: hasIpx ? 'the IPX protocol' : 'the out-of-tree IPX protocol' });
    needs.push({ name: 'IPX interface', reason: 'set up beforehand with ipx_configure or ipx_interface' });
  } else if (needsResolving(shown('ipserver'))) {
    needs.push({ name: 'name resolution', reason: `an address for ${shown('ipserver')}` });
  }
  for (const name of ['iocharset', 'codepage'])
    if (shown(name)) needs.push({ name: `nls_${shown(name)}.ko`, reason: `the character set of \`${name}=\`` });
  if (shown('auth')) needs.push({ name: `${shown('auth')}`, reason: 'must already be mounted, with an NDS login' });
  return needs;
}

function buildSteps({ state, login, volume }: NcpStages): string[] {
  const shown = (name: string) => state.word(name)?.shown;
  const [server, user] = [upperCased(login.server).shown, upperCased(login.user).shown];
  const transport = String(state.get('transport')).toUpperCase();
  const charsets = ['iocharset', 'codepage'].filter(shown).map((name) => `${name} ${shown(name)}`);
  const how = state.get('bindery') ? 'to the bindery' : 'to NDS, or to the bindery if the server has no NDS,';
  const steps = [
    shown('pass-fd') && login.via === 'descriptor' && `Read the password from descriptor ${shown('pass-fd')}`,
    shown('tree') &&
      `Connect to the NDS tree ${shown('tree')}, log in, and look up the server that holds the volume ${shown('volume')}`,
    shown('auth') && `Open the connection of the mount at ${shown('auth')}, and ask it who is logged in`,
    login.via === 'prompt' && `Ask for the password of ${user}, which needs a terminal`,
    !state.get('multiple') && `Stop if ${server} is already mounted as ${user}`,
    transport === 'IPX'
      ? `Find ${server} by SAP, and open the NCP, watchdog and message sockets`
      : needsResolving(shown('ipserver'))
        ? `Resolve ${shown('ipserver')}, and connect by ${transport} to port 524`
        : `Connect by ${transport} to port 524 of ${shown('ipserver')}`,
    `Call mount(2) with version ${state.get('version')} data; each request waits ${Number(state.get('timeo')) / 100} s, and is ${state.get('soft') ? `tried ${state.get('retry')} times` : 'retried forever'}`,
    charsets.length > 0 && `Set the ${charsets.join(' and the ')}`,
    state.get('ttl') ? `Cache directory entries for ${state.get('ttl')} ms` : false,
    shown('signature') && `Negotiate signing: ${SIGNING[Number(state.get('signature'))]}`,
    login.via === 'auth'
      ? 'Authenticate with the NDS login of that mount'
      : `Log in ${how} as ${user}, with ${login.password?.text === '' ? 'no password' : `the password from ${PASSWORD_FROM[login.via]}, in upper case`}`,
    shown('tree') || volume.components.length > 0
      ? `Make ${shown('volume')} the root of the mount`
      : 'Show all volumes at the root of the mount',
  ];
  return steps.filter((step) => typeof step === 'string');
}

function buildAfter({ state, volume }: NcpStages): DraftPlan['after'] {
  const [iocharset = '', codepage = ''] = [state.word('iocharset')?.shown, state.word('codepage')?.shown];
  const hasTree = state.settings.has('tree');
  const rootPath = toHex(encodePath(volume.components));
  return {
    ...((iocharset || codepage) && { iocharset, codepage }),
    ...(state.get('ttl') && { ttl: Number(state.get('ttl')) }),
    ...(state.settings.has('signature') && { signature: Number(state.get('signature')) }),
    rootPathHex: hasTree ? '<volume>' : rootPath,
  };
}

export function buildPlan(stages: NcpStages): Omit<DraftPlan, 'refusal'> {
  const { request, state, login, values } = stages;
  if (state.exitStatus !== undefined) return EMPTY_PLAN;

  const server = login.via === 'auth' ? login.server : upperCased(login.server);
  const user = upperCased(login.user);
  const call = (version: number) => ({
    source: new Secret(`${server.text}/${user.text}`, `${server.shown}/${user.shown}`),
    target: request.target ? secretOf(request.target) : '<mount point>',
    type: 'ncpfs',
    flags: state.flags,
    flagNames: flagNames(state.flags),
    ...encodeMountData(version, values, state.context.arch),
  });
  const version = Number(state.get('version'));
  const method = state.get('bindery') && login.via !== 'auth' ? 'bindery' : 'nds';
  const transport = String(state.get('transport'));
  const entries = [...state.settings].map(
    ([name, { value, shown, origin }]) =>
      [name, { value: typeof value === 'string' ? new Secret(value, shown) : value, origin }] as const,
  );
  const octal = ([name, setting]: (typeof entries)[number]) =>
    [name, name.endsWith('mode') ? { ...setting, value: `0${Number(setting.value).toString(8)}` } : setting] as const;
  const found = Object.entries({ server: login.server, user: login.user, passwd: login.password }).flatMap(
    ([name, word]) => (word ? [[name, { value: secretOf(word), origin: word.origin }] as const] : []),
  );
  return {
    mount: call(version),
    needsPassword: login.via === 'prompt',
    login: { method, user: secretOf(user), password: login.password ? secretOf(upperCased(login.password)) : null },
    configKind: 'ncpfs',
    config: Object.fromEntries([...entries, ...found]),
    prerequisites: buildPrerequisites(stages),
    connection: {
      transport,
      host: state.word('ipserver')?.shown,
      ports: transport === 'ipx' ? undefined : [524],
      authentication: method,
      signing: SIGNING[Number(state.get('signature') ?? 1)],
    },
    settings: Object.fromEntries([...entries.map(octal), ...found]),
    steps: buildSteps(stages),
    fallbacks:
      version === 5
        ? [{ errnos: [], action: 'version-4', description: 'call mount(2) again with version 4 data', mount: call(4) }]
        : [],
    after: buildAfter(stages),
  };
}
