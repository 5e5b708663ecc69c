// What mount.nfs decides before it tries any version.
import { DEFAULT, makeOption, MS, quote, rewrite, sortOptionList } from 'mountwright/plugin';
import type { MountRequest, Option } from 'mountwright/plugin';
import { addConfigured } from '../conf/apply.js';
import { findAddresses, unknownAddress, type Addresses } from './addresses.js';
import { readDevice, type NfsSource } from './device.js';
import { lastNamed, without, type HelperStep } from './state.js';
import { isNetid, readTransport, transportNamed, type Transport } from './transport.js';
import { negotiate, readVersion, versionName, type Negotiation } from './version.js';

export interface Setup {
  readonly device: NfsSource | undefined;
  readonly addresses: Addresses;
  /** For mount(2). */
  readonly flags: number;
  /** The filesystem's own options, from the line and from nfsmount.conf. */
  readonly written: readonly Option[];
  /** Those that every call starts with. */
  readonly options: readonly Option[];
  readonly transport: Transport | undefined;
  /** What decides the address family: the transport, or else nfsmount.conf's Defaultproto. */
  readonly wanted: Transport | undefined;
  readonly negotiation: Negotiation;
}

/** Every name that starts with `default` is treated as a setting of nfsmount.conf, and left out. */
function dropDefaults(own: readonly Option[], given: readonly Option[], step: HelperStep): readonly Option[] {
  const isDefault = ({ name }: Option) => name.startsWith('default');
  if (!own.some(isDefault)) return own;
  const dropped = own.filter((option) => isDefault(option) && (step.release.rewrittenConf || !given.includes(option)));
  for (const option of dropped.filter((candidate) => given.includes(candidate))) {
    const isTypo = option.text === 'default';
    step.note({
      rule: 'ignored-option',
      at: option.origin,
      fix: isTypo ? rewrite(option, 'defaults') : undefined,
      message: `${step.release.label} ignores ${quote(option.shown)}, like every option that starts with \`default\``,
      advice: isTypo ? 'write `defaults`' : 'remove it',
    });
  }
  return own.filter((option) => !dropped.includes(option));
}

/** The kernel skips only the unknown options that follow `sloppy`. */
function placeSloppy(
  options: readonly Option[],
  { switches }: MountRequest,
  { release }: HelperStep,
): readonly Option[] {
  const written = release.movesSloppyOption ? lastNamed(options, 'sloppy') : undefined;
  if (!written && !switches.sloppy) return options;
  const sloppy = makeOption('sloppy', null, written?.origin ?? DEFAULT);
  const rest = written ? without(options, ['sloppy']) : options;
  return release.putsSloppyFlagFirst ? [sloppy, ...rest] : [...rest, sloppy];
}

export function runHelper(request: MountRequest, step: HelperStep): Setup {
  const { flags: given, own } = sortOptionList(addConfigured(request, step));
  // A root that is written as /dev/nfs was mounted by the kernel, and its line serves only to remount it.
  const isKernelRoot = request.target?.text === '/' && request.source?.text.includes(':') === false;
  const flags = isKernelRoot ? given | MS.REMOUNT : given;
  const written = dropDefaults(own, request.options, step);
  const isRemount = (flags & MS.REMOUNT) !== 0;
  const configured = (prefix: string) =>
    own.findLast((option) => option.name.startsWith(prefix) && !request.options.includes(option));

  const device = request.source && !isRemount ? readDevice(request.source, step) : undefined;
  const transport = readTransport(written, step);
  const defaultProto = configured('defaultproto');
  const wanted =
    transport ??
    (defaultProto?.value && isNetid(defaultProto.value) ? transportNamed(defaultProto.value, defaultProto) : undefined);

  const defaultVersion = () => {
    const option = configured('defaultvers');
    return option && readVersion('nfs', [{ ...option, name: 'vers' }], step);
  };
  const negotiation = negotiate(request.type, written, defaultVersion, step);
  const [first] = negotiation.versions;
  if (first?.major === 2 && step.release.refusesVersion2) {
    const message = `${step.release.label} no longer mounts version ${versionName(first)}`;
    const advice = 'use version 3, if the server supports it';
    step.refuse({ rule: 'nfs/unsupported-version', at: negotiation.by?.origin, message, advice });
  }

  const rewritten = negotiation.exact ? ['addr'] : ['addr', 'v4', 'vers', 'nfsvers'];
  return {
    device,
    addresses: device ? findAddresses(device.host, wanted, step) : unknownAddress('the server', wanted),
    flags,
    written,
    options: placeSloppy(without(written, rewritten), request, step),
    transport,
    wanted,
    negotiation,
  };
}

/** Whether mount.nfs refuses the version or the transport that an option names. */
export function helperRefusesOption(option: Option, { release }: Pick<HelperStep, 'release'>): boolean {
  let isRefused = false;
  const trial = { release, note() {}, refuse: () => void (isRefused = true) };
  readTransport([option], trial);
  return (readVersion('nfs', [option], trial)?.major === 2 && release.refusesVersion2) || isRefused;
}
