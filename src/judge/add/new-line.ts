// The fields of the fstab line for a disk, a share, a directory, swap, or what is mounted on a directory now.
import type { Device } from '../../../schemas/survey.js';
import type { Entry } from '../../base/syntax/entry.js';
import { decodeField } from '../../base/syntax/fstab.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { listOf, quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import { parentOf } from '../../base/text/paths.js';
import { CONTAINERS, KNOWN_TYPES } from '../../engine/libmount/filesystem-types.js';
import { deviceIn } from '../../model/machine/needs.js';
import {
  adviceOnStack,
  isCheckedAtBoot,
  isOverNetwork,
  liesOnNetwork,
  offerMount,
  stableName,
  type OfferContext,
} from '../changes/offered-line.js';
import { below } from '../changes/mounted-now.js';
import { isShare, originOf } from '../changes/origins.js';

export interface LineRequest {
  /** Left out, it is what is mounted on the target now. */
  source: string | undefined;
  /** An absolute path without symbolic links, or `none` for swap. */
  target: string;
  type: string | undefined;
  /** Split at every comma, so that joining them gives back what the user wrote. */
  options: readonly string[];
  /** The boot is to wait for the mount, so `nofail` is never added. */
  isRequired: boolean;
}

export interface NewLine {
  source: string;
  target: string;
  type: string;
  options: string[];
  passno: string;
  /** What else the user must do or know. */
  notes: string[];
}

/** The options with which the user has said whether the boot waits. */
const DECIDES_WAITING = /^(nofail|noauto|bg|x-systemd\.automount)$/;
const SSH_SOURCE = /^[^/:]+@[^/]*:/;
const UUID_LINKS = '/dev/disk/by-uuid';

export const isBindOption = (option: string): boolean => option === 'bind' || option === 'rbind';

const shown = (source: string) => quote(maskLoosely(source));

/** Without a list of devices, as under --root, udev's links still tell which UUID belongs to a name. */
function uuidByLinks(path: string, { run: { host } }: OfferContext): string | undefined {
  const [uuids, node] = [host.list?.(UUID_LINKS), host.resolve?.(path)];
  if (typeof uuids !== 'object' || node === undefined) return undefined;
  return uuids.find((uuid) => host.resolve?.(`${UUID_LINKS}/${uuid}`) === node);
}

function deviceAt(source: string, { machine }: OfferContext): Device | undefined {
  const path = deviceIn(source);
  return machine.deviceOf(source) ?? (path === undefined ? undefined : machine.tree.named(path)[0]);
}

/** The name of a source that leads to the same device after a reboot. Other sources stay as they are. */
export function stableSourceName(source: string, offering: OfferContext): string {
  const [path, device] = [deviceIn(source), offering.machine.deviceOf(source)];
  if (device) return stableName(device, offering.machine, (device.superblock?.members ?? 1) > 1);
  const uuid =
    path && !path.startsWith('/dev/mapper/') && !offering.machine.survey.devices && uuidByLinks(path, offering);
  return uuid ? `UUID=${uuid}` : source;
}

/** Throws unless the device or image holds something that can be mounted. */
function checkFormat(source: string, format: string | undefined, inner: readonly Device[]): void {
  const instead = inner.length > 0 ? `name ${listOf(inner.map(({ path }) => path))}` : undefined;
  if (format === '')
    throw new InputError(`${shown(source)} contains no filesystem; ${instead ?? 'create one with mkfs first'}`);
  const advice = CONTAINERS.get(format?.toLowerCase() ?? '');
  if (advice !== undefined)
    throw new InputError(`${shown(source)} contains ${format}, which cannot be mounted directly; ${instead ?? advice}`);
}

export function isMissing(source: string, offering: OfferContext): boolean {
  const [{ paths, nodes }, path] = [offering.machine.survey, deviceIn(source)];
  return path === undefined ? paths[source]?.type === 'missing' : !deviceAt(source, offering) && nodes[path] === false;
}

type Fields = Omit<NewLine, 'target'>;

/** For a device, or for a file that holds a filesystem or swap. */
function diskFields(source: string, request: LineRequest, offering: OfferContext): Fields {
  const { machine } = offering;
  const path = deviceIn(source);
  const device = deviceAt(source, offering);
  const file = path === undefined ? machine.survey.paths[source] : undefined;
  const format = (device ?? file)?.format;
  if (request.type === undefined) {
    if (isMissing(source, offering))
      throw new InputError(`${shown(source)} was not found; check the name, or give its type with -t`);
    // Nothing on a share or an automount is read, because that could hang.
    if (path === undefined && file === undefined)
      throw new InputError(
        `cannot tell what ${shown(source)} is; add \`-o bind\` for a directory, or -t TYPE for an image`,
      );
    checkFormat(source, format, device ? machine.tree.childrenOf(device) : []);
  }
  const type = request.type ?? format ?? (request.target === 'none' ? 'swap' : 'auto');
  const isImage = path === undefined || device?.backingFile !== undefined;
  const isChecked = !isImage && type !== 'swap' && isCheckedAtBoot(type);
  return {
    source: stableSourceName(source, offering),
    type,
    options: [...(isImage && type !== 'swap' ? ['loop'] : []), ...(isOverNetwork(device, machine) ? ['_netdev'] : [])],
    passno: isChecked ? (request.target === '/' ? '1' : '2') : '0',
    notes: [
      ...(device ? adviceOnStack(device, machine) : []),
      ...(type === 'auto' && request.type === undefined
        ? [`the type of ${shown(source)} could not be read, so the line has \`auto\`; give the type with -t`]
        : []),
    ],
  };
}

function fieldsFor(source: string, request: LineRequest, offering: OfferContext): Fields {
  const { machine, registry, systemd, run } = offering;
  const plain = { source, passno: '0', options: [], notes: [] };
  const isPath = /^\/(?!\/)/.test(source) && deviceIn(source) === undefined;
  const isDirectory = machine.survey.paths[source]?.type === 'directory';
  if (request.options.some(isBindOption) || (isDirectory && (request.type ?? 'none') === 'none'))
    return { ...plain, type: 'none', options: request.options.some(isBindOption) ? [] : ['bind'] };
  const isProgram = request.type?.startsWith('fuse') || registry.handles(request.type ?? '');
  if (deviceIn(source) !== undefined || (isPath && !isDirectory && !isProgram))
    return diskFields(source, request, offering);

  // `tmpfs` and `proc` are their own sources.
  const type =
    request.type ??
    (SSH_SOURCE.test(source) ? 'fuse.sshfs' : registry.typeOfSource(source, true)) ??
    (KNOWN_TYPES.has(source) ? source : undefined);
  if (type === undefined || (request.type === undefined && source.includes('://')))
    throw new InputError(`cannot detect the filesystem type of ${shown(source)}; give it with -t`);
  if (!isShare({ type, source }, registry) && !systemd.networkTypes.has(type)) return { ...plain, type };
  const isKnownAsShare = run.target.has('systemd') && systemd.networkTypes.get(type);
  const isDecided = request.isRequired || request.options.some((option) => DECIDES_WAITING.test(option));
  // mount(8) passes `nofail` on to a FUSE program, which may refuse it.
  const optional = type.startsWith('fuse.') && run.target.has('systemd') ? 'x-systemd.automount' : 'nofail';
  return {
    ...plain,
    type,
    options: [...(isKnownAsShare ? [] : ['_netdev']), ...(isDecided ? [] : [optional])],
  };
}

/** The line that `boot` offers for a mount that would be lost. */
function fieldsOfMounted(
  { target, type: wantedType, options: given, isRequired }: LineRequest,
  offering: OfferContext,
): Fields {
  const mount = offering.now.at(target);
  if (!mount) throw new InputError(`nothing is mounted on ${target}; name the source too: mountwright add SOURCE DIR`);
  const origin = originOf(mount, offering);
  const { keep = null, advice = [] } = origin ? offerMount(mount, origin, offering) : {};
  if (keep === null)
    throw new InputError(
      `cannot write a line for the ${mount.type} mount on ${target}: ${advice[0] ?? 'name its source, type and options yourself'}`,
    );
  const [source = '', , type = '', options = '', , passno = '0'] = keep.split(' ').map(decodeField);
  // The offer may name a credentials file for the user to write, which `add` does itself.
  const unwritten = options
    .split(',')
    .find(
      (option) =>
        option.startsWith('credentials=') && offering.run.host.stat(option.slice('credentials='.length)) === 'unlisted',
    );
  const isDecided = isRequired || given.some((option) => DECIDES_WAITING.test(option));
  return {
    source,
    type: wantedType ?? type,
    options: options.split(',').filter((option) => option !== unwritten && !(isDecided && option === 'nofail')),
    passno: target === '/' && passno !== '0' ? '1' : passno,
    notes: advice.filter((text) => !unwritten || !text.includes(unwritten.slice('credentials='.length))),
  };
}

/** Windows and file managers write the address of a share in ways of their own. */
const asFstabSource = (source: string) =>
  source.startsWith('\\\\') ? source.replaceAll('\\', '/') : source.replace(/^(smb|cifs):(?=\/\/)/, '');

const nameOfOption = (option: string) => option.split('=', 1)[0];

/** A local mount below a share, or a bind of a directory on one, must wait for the network too. */
function liesOnShare(paths: readonly string[], entries: readonly Entry[], offering: OfferContext): boolean {
  const needsNetwork = ({ source, type, options }: Entry) =>
    isShare({ type: type.text, source: source?.text ?? '' }, offering.registry) ||
    options.some(({ text }) => text === '_netdev');
  const holdsPath = ({ target }: Entry) =>
    target && target.text !== '/' && paths.some((path) => below(path, target.text) !== undefined);
  return liesOnNetwork(paths, offering) || entries.some((entry) => holdsPath(entry) && needsNetwork(entry));
}

/** `entries` are those that the fstab has already. */
export function newLine(request: LineRequest, entries: readonly Entry[], offering: OfferContext): NewLine {
  const { source, options: given } = request;
  const fields =
    source === undefined ? fieldsOfMounted(request, offering) : fieldsFor(asFstabSource(source), request, offering);
  const isSwap = fields.type === 'swap';
  if (isSwap !== (request.target === 'none'))
    throw new InputError(
      isSwap
        ? `${shown(fields.source)} is swap, which has no mount point; write \`none\` in place of the directory`
        : `${shown(fields.source)} is not swap, so it needs a directory to be mounted on`,
    );
  const isRoot = request.target === '/';
  const paths = [parentOf(request.target), fields.source].filter((path) => /^\/(?!\/|dev\/)/.test(path));
  const needsNetdev = liesOnShare(paths, entries, offering) && !offering.systemd.networkTypes.get(fields.type);
  const own = [...new Set([...fields.options, ...(needsNetdev ? ['_netdev'] : [])])].filter(
    (option) =>
      option !== 'defaults' &&
      !(isRoot && option === 'nofail') &&
      !given.some((other) => nameOfOption(other) === nameOfOption(option)),
  );
  const notes = [...fields.notes];
  if (own.includes('nofail'))
    notes.push(
      `the line has \`nofail\`, so the boot continues if this mount fails. Add \`RequiresMountsFor=\` to each service that needs the mount, or use --required`,
    );
  return {
    ...fields,
    target: request.target,
    options: source === undefined ? [...own, ...given] : [...given, ...own],
    notes,
  };
}

/** Whether an entry of the file is for the same mount point, or for the same swap. */
export function isForSamePlace({ source, target, type }: Entry, line: NewLine, offering: OfferContext): boolean {
  if (line.type === 'swap' || type.text === 'swap')
    return type.text === line.type && stableSourceName(source?.text ?? '', offering) === line.source;
  const path = target?.text.replace(/(?<=.)\/+$/, '') ?? '';
  return (offering.machine.survey.paths[path]?.real ?? path) === line.target;
}
