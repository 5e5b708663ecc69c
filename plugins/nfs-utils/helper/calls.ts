// The data of one mount(2) call, for version 4 and for the older versions.
import { DEFAULT, literalAddress, makeOption, quote, valueOf, type Option, type Origin } from 'mountwright/plugin';
import { findAddresses } from './addresses.js';
import type { Setup } from './run-helper.js';
import { lastNamed, leadingNumber, without, type HelperStep } from './state.js';
import { familyOf, netid, readNetid } from './transport.js';
import { MOUNTD_OPTIONS } from './version.js';

const FROM_RPCBIND: Origin = { kind: 'lookup', detail: "the server's rpcbind" };
const FROM_ROUTE: Origin = { kind: 'lookup', detail: 'the route to the server' };
export const NFS_PORT = 2049;
const LAST_PORT = 65535;

const addressOption = (name: string, { list, origin }: Setup['addresses']) => makeOption(name, list[0] ?? '', origin);

/** What mount.nfs adds to name a version that it chose. It spells 4.0 and 4.1 as the oldest kernels do. */
function versionOptions(minor: number, { negotiation }: Setup, { release }: HelperStep): Option[] {
  const origin = negotiation.by?.origin ?? DEFAULT;
  const isPlain = release.negotiatesVers4 ? minor < 2 : negotiation.versions.length < 3 && minor === 0;
  if (!isPlain) return [makeOption('vers', `4.${minor}`, origin)];
  return [makeOption('vers', '4', origin), ...(minor === 1 ? [makeOption('minorversion', '1', origin)] : [])];
}

export function version4Data(minor: number, setup: Setup, step: HelperStep): Option[] {
  const { options, negotiation } = setup;
  const { release, context } = step;
  for (const { name, shown, origin } of options) {
    if (!MOUNTD_OPTIONS.includes(name) && !(name === 'mountport' && release.keepsMountportFromV4)) continue;
    const message = `${quote(shown)} is for the MOUNT protocol, which version 4 does not use, so mount.nfs refuses the mount`;
    const advice = 'remove it, or use version 3';
    step.refuse({ rule: 'conflicting-options', at: origin, message, advice });
  }

  let data = release.dropsNamlenFromV4 ? without(options, ['namlen']) : [...options];
  const minorversion = lastNamed(options, 'minorversion');
  if (!negotiation.exact) data.push(...versionOptions(minor, setup, step));
  else if (minorversion && minorversion.value !== null && release.negotiatesVers4)
    data = [...without(data, ['minorversion']), makeOption('vers', `4.${minor}`, negotiation.by?.origin ?? DEFAULT)];
  data.push(addressOption('addr', setup.addresses));

  const client = lastNamed(options, 'clientaddr');
  if (!client) data.push(makeOption('clientaddr', context.runtime.clientaddr ?? '<clientaddr>', FROM_ROUTE));
  else if (release.checksClientAddress && !literalAddress(client.value ?? '')) {
    const message = `mount.nfs refuses ${quote(client.shown)} for version 4, because the value is not an IP address`;
    const advice = "write this machine's address, or remove the option";
    step.refuse({ rule: 'bad-value', at: client.origin, message, advice });
  }
  return data;
}

/** An option that mount.nfs parses and rewrites, so the kernel never sees how it was written. */
function readNumber({ options }: Setup, name: string, least: number, most: number, step: HelperStep) {
  const by = lastNamed(options, name);
  if (!by || by.value === null) return undefined;
  const { number, rest } = leadingNumber(by.value);
  if (number === undefined || number < least || number > most) {
    const range = most === Infinity ? 'a positive number' : `a number from ${least} to ${most}`;
    step.refuse({
      rule: 'bad-value',
      at: by.origin,
      message: `mount.nfs refuses ${quote(by.shown)}`,
      advice: `write ${range}`,
    });
    return undefined;
  }
  if (rest !== '') {
    const message = `mount.nfs reads ${quote(by.shown)} as ${number}`;
    const advice = 'write only a decimal number';
    step.note({ rule: 'bad-value', severity: 'warning', at: by.origin, message, advice });
  }
  return { number, origin: by.origin };
}

/** The server of the MOUNT protocol, where it is not simply that of NFS. */
function findMountServer({ options, device, wanted }: Setup, step: HelperStep) {
  const transport = readNetid(lastNamed(options, 'mountproto'), step);
  const named = lastNamed(options, 'mounthost');
  const host = named && named.value !== null ? { ...valueOf(named), origin: named.origin } : undefined;
  const family = transport ?? wanted;
  const lookedUp = host ?? (family?.family === wanted?.family ? undefined : device?.host);
  return { transport, addresses: lookedUp && findAddresses(lookedUp, family, step) };
}

const REWRITTEN = 'nfsprog mountprog v2 v3 vers nfsvers proto udp tcp port mountvers mountproto mountport'.split(' ');

/** Before version 4, mount.nfs asks the server's rpcbind, and passes what it learned in place of what was written. */
export function version3Data(major: number, setup: Setup, step: HelperStep): Option[] {
  const { options, addresses, transport, negotiation } = setup;
  const { runtime } = step.context;
  const mountd = findMountServer(setup, step);
  const data = [...options, addressOption('addr', addresses)];
  if (mountd.addresses) data.push(addressOption('mountaddr', mountd.addresses));
  if (transport?.protocol === 'rdma') return data;

  const written = mountd.addresses ? undefined : lastNamed(options, 'mountaddr');
  const mountAddress = written && written.value !== null ? (literalAddress(written.value) ?? '') : undefined;
  if (written && mountAddress === '') {
    const message = `mount.nfs refuses ${quote(written.shown)}, because the value is not an IP address`;
    const advice = 'for a host name, write `mounthost=`';
    step.refuse({ rule: 'bad-value', at: written.origin, message, advice });
  }
  if (mountd.transport?.protocol === 'rdma') {
    const { shown, origin } = mountd.transport.by;
    step.refuse({
      rule: 'bad-value',
      at: origin,
      message: `mount.nfs refuses ${quote(shown)}`,
      advice: 'write tcp or udp',
    });
  }
  for (const name of ['nfsprog', 'mountprog']) readNumber(setup, name, 1, Infinity, step);
  const port = readNumber(setup, 'port', 0, LAST_PORT, step);
  const mountport = readNumber(setup, 'mountport', 0, LAST_PORT, step);
  const isNamed = options.some(({ name }) => /^(v[23]|vers|nfsvers)/.test(name));
  // Without a version of NFS, a MOUNT version of 4 is ignored.
  const mountvers = readNumber(setup, 'mountvers', 1, isNamed ? 3 : 4, step);
  if (isNamed && major === 3 && mountvers?.number === 2) {
    const message = 'the kernel has no version 2 of the MOUNT protocol';
    const advice = 'remove `mountvers=`';
    step.note({ rule: 'bad-value', severity: 'error', at: mountvers.origin, message, advice });
  }
  const version = isNamed ? major : (mountvers?.number ?? 3) < 3 ? 2 : 3;

  const mountTransport = mountd.transport ?? transport;
  const mountFamily = mountAddress ? familyOf(mountAddress) : (mountd.addresses ?? addresses).family;
  const mountProtocol = mountTransport?.protocol ?? runtime.mountproto?.replace('6', '');
  const isGiven = mountTransport && mountport?.number;
  if (mountport?.number && !isGiven && runtime.mountport && Number(runtime.mountport) !== mountport.number) {
    const message = `the server's rpcbind gives port ${runtime.mountport} for mountd, not ${mountport.number}, so mount.nfs stops`;
    const advice = 'remove `mountport=`';
    step.refuse({ rule: 'bad-value', at: mountport.origin, message, advice });
  }
  const hasPort = lastNamed(options, 'port') !== undefined;
  return [
    ...without(data, REWRITTEN),
    makeOption('vers', String(version), (isNamed ? undefined : mountvers)?.origin ?? negotiation.by?.origin ?? DEFAULT),
    makeOption('proto', netid(transport?.protocol ?? 'tcp', addresses.family), transport?.by.origin ?? FROM_RPCBIND),
    ...(hasPort ? [makeOption('port', String(port?.number || NFS_PORT), port?.origin ?? FROM_RPCBIND)] : []),
    mountvers && mountvers.number < 4
      ? makeOption('mountvers', String(mountvers.number), mountvers.origin)
      : makeOption('mountvers', version === 2 ? '1' : '3', DEFAULT),
    makeOption(
      'mountproto',
      mountProtocol ? netid(mountProtocol, mountFamily) : '<mountproto>',
      mountTransport?.by.origin ?? FROM_RPCBIND,
    ),
    mountport?.number
      ? makeOption('mountport', String(mountport.number), mountport.origin)
      : makeOption('mountport', runtime.mountport ?? '<mountport>', FROM_RPCBIND),
  ];
}
