import { DEFAULT, EMPTY_PLAN, flagNames, joinWords, listOf, MS, Secret, secretOf, valueOf } from 'mountwright/plugin';
import type { Draft, DraftPlan, Option } from 'mountwright/plugin';
import type { NfsConfig } from '../../schemas/nfs/config.js';
import { kernelOptions } from '../../schemas/nfs/options.js';
import { needsOf } from './needs.js';
import { isBeforeVersion4, type Attempt, type NfsMount } from './stages.js';
import { NFS_PORT } from './helper/calls.js';
import { retriesOf } from './helper/retries.js';
import { lastNamed } from './helper/state.js';
import { netid } from './helper/transport.js';

const RDMA_PORT = 20049;
const NO_ANSWER = ['ECONNREFUSED', 'ETIMEDOUT', 'EHOSTUNREACH'];

const typed = (option: Option) =>
  option.value === null
    ? null
    : /^(0|[1-9]\d{0,14})$/.test(option.value) && option.shown === option.text && !/vers$/.test(option.name)
      ? Number(option.value)
      : secretOf(valueOf(option));

function buildConfig({ setup }: NfsMount, calls: readonly Attempt[]): Draft<NfsConfig> {
  const { device, addresses, negotiation, transport, written, options } = setup;
  const { background, minutes } = retriesOf(options);
  const sloppy = lastNamed(options, 'sloppy');
  // An option that is hidden altogether may be a piece of a password, so not even its name is given.
  const named = written.filter(({ name, shown }) => name !== '' && shown.startsWith(name));
  return {
    server: device && { value: secretOf(device.host), origin: device.host.origin },
    path: device && { value: secretOf(device.path), origin: device.path.origin },
    addresses: { value: addresses.list, origin: addresses.origin },
    versions: { value: calls.map(({ version }) => version), origin: negotiation.by?.origin ?? DEFAULT },
    transport: { value: transport?.protocol ?? 'tcp', origin: transport?.by.origin ?? DEFAULT },
    background,
    retryMinutes: minutes,
    sloppy: { value: sloppy !== undefined, origin: sloppy?.origin ?? DEFAULT },
    options: Object.fromEntries(named.map((option) => [option.name, { value: typed(option), origin: option.origin }])),
  };
}

export function portOf({ driver: { settings } }: NfsMount): number {
  return Number(settings.get('port')) || (settings.get('proto') === 'rdma' ? RDMA_PORT : NFS_PORT);
}

function buildConnection(mount: NfsMount, calls: readonly Attempt[]) {
  const { setup, driver } = mount;
  const { settings } = driver;
  const sec = String(settings.get('sec'));
  const tls = settings.get('xprtsec') !== 'none';
  return {
    transport: netid(String(settings.get('proto')), setup.addresses.family),
    host: setup.device && secretOf(setup.device.host),
    addresses: setup.addresses.list,
    ports: [portOf(mount)],
    dialects: calls.map(({ version }) => version),
    authentication: settings.setBy('sec') ? sec : 'sys, or what the server offers',
    signing: /^krb5[ip](:krb5[ip])?$/.test(sec) ? 'required' : 'none',
    encryption: tls ? 'TLS' : sec === 'krb5p' ? 'Kerberos' : 'none',
  };
}

function buildSteps(mount: NfsMount, calls: readonly Attempt[]): string[] {
  const { request, setup } = mount;
  if (request.switches.fake) return ['Stop, because -f skips the mount(2) call'];
  if (setup.flags & MS.REMOUNT) return ['Call mount(2) to change the mount; only its generic flags can differ'];
  const [first, ...later] = calls;
  const [address] = setup.addresses.list;
  return [
    first && isBeforeVersion4(first) && `Ask rpcbind at ${address} for the ports of NFS and mountd`,
    `Call mount(2) for version ${first?.version}; the kernel connects to ${address} on port ${portOf(mount)}`,
    later.length > 0 && `If that is refused, try version ${later.map(({ version }) => version).join(', then ')}`,
    `Go to ${setup.device?.path.shown || '/'} on the server`,
  ].filter((step) => typeof step === 'string');
}

function callOf({ request: { source, target, type }, setup: { flags } }: NfsMount, { data }: Attempt) {
  return {
    source: source ? secretOf(source) : '<source>',
    target: target ? secretOf(target) : '<mount point>',
    type,
    flags,
    flagNames: flagNames(flags),
    data: new Secret(joinWords(data), joinWords(data, 'shown')),
  };
}

function buildFallbacks(mount: NfsMount, calls: readonly Attempt[]): DraftPlan['fallbacks'] {
  const { setup, release } = mount;
  if (setup.flags & MS.REMOUNT) return [];
  const lacksVersion = [
    'EPROTONOSUPPORT',
    ...(release.goesOnAfterInvalid ? ['EINVAL'] : []),
    ...(release.negotiatesVers4 ? ['EACCES'] : []),
  ];
  const others = setup.addresses.list.slice(1);
  const { background, minutes } = retriesOf(setup.options);
  const time = `${minutes.value} ${minutes.value === 1 ? 'minute' : 'minutes'}`;
  return [
    ...(others.length > 0
      ? [
          {
            errnos: [...NO_ANSWER, 'EACCES'],
            action: 'next-address',
            description: `try ${listOf(others, 'and')} in turn`,
          },
        ]
      : []),
    ...calls.slice(1).map((call) => ({
      errnos: isBeforeVersion4(call) ? [...lacksVersion, 'ENOENT', 'EPERM', 'ECONNREFUSED'] : lacksVersion,
      action: 'next-version',
      description: `try version ${call.version}`,
      mount: callOf(mount, call),
    })),
    background.value
      ? {
          errnos: NO_ANSWER,
          action: 'background',
          description: `exit with status 0, and keep trying in the background for ${time}`,
        }
      : {
          errnos: NO_ANSWER,
          action: 'retry',
          description: `keep trying for ${time}, then fail, with or without nofail`,
        },
  ];
}

function buildSettings({ driver: { settings, kernel }, setup }: NfsMount): DraftPlan['settings'] {
  const lacked = kernelOptions().filter(({ releases }) => kernel.takes(releases?.linux ?? '..') === 'no');
  const exists = (name: string) => !lacked.some(({ names }) => names[0] === name);
  return Object.fromEntries(
    [...settings.all()]
      .filter(([name]) => exists(name))
      .map(([name, { value, by }]) => {
        const shown = by && by.shown !== by.text ? secretOf(valueOf(by)) : value;
        return [
          name,
          {
            value: name === 'proto' ? netid(String(value), setup.addresses.family) : shown,
            origin: by?.origin ?? DEFAULT,
          },
        ];
      }),
  );
}

export function buildPlan(mount: NfsMount): DraftPlan {
  const { request, refusal } = mount;
  const calls = mount.attempts().filter(({ isCalled }) => isCalled);
  const [first] = calls;
  if (refusal?.by === 'helper' || !first) return { ...EMPTY_PLAN, refusal };
  return {
    mount: request.switches.fake ? null : callOf(mount, first),
    refusal,
    needsPassword: false,
    configKind: 'nfs',
    config: buildConfig(mount, calls),
    prerequisites: needsOf(mount),
    connection: buildConnection(mount, calls),
    settings: buildSettings(mount),
    steps: buildSteps(mount, calls),
    fallbacks: buildFallbacks(mount, calls),
  };
}
