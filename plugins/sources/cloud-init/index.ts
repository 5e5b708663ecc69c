// cloud-init's `mounts`: lists of fields that it completes from defaults and writes into fstab as they are.
import { decodeScalar, partOf, wholeFile } from 'mountwright/plugin';
import type { EntrySource, Place, ReadContext, Scalar, Source, WrittenMount } from 'mountwright/plugin';
import { checkMountPoint } from '../fstab-fields.js';
import { asUnknown, withVariables } from '../variables.js';
import { isYamlPath, readDocuments, type Value } from '../yaml/value.js';
import { checkFields, checkOldRelease, OPTIONS, RULE, SOURCE, TARGET, TYPE, unquotedFault } from './fields.js';

/** The default options of cloud-init that matter here. The rest only order the mount after cloud-init. */
const DEFAULT_OPTIONS = ['nofail', '_netdev'];
/**
 * Names that cloud-init turns into devices: the cloud's own, with an optional `.PARTITION`, and those of some whole disks.
 * Any other, even `sdb1`, goes into fstab as it is. Under Xen, `xvda1` may be a whole disk.
 */
const DEVICE_NAME = /^((ami|root|swap)(\.\w+)?|(ephemeral|ebs)[^:]*|[shv]d[a-z]|x[shv]d[a-z]\d*|sr\d+)$/;
/** cloud-init's own settings, which unlike user data need no header. */
const SETTINGS_PATH = /cloud\.cfg(\.d\/|$)/;

function asField(value: Value | undefined): Scalar | undefined {
  const scalar = value?.scalar;
  if (!scalar) return undefined;
  const decode = (escape: string) => String.fromCharCode(parseInt(escape.slice(1), 8));
  const encode = (text: string) =>
    text.replace(/[ \t\n]|\\(?=[0-7]{3})/g, (found) => `\\${found.charCodeAt(0).toString(8).padStart(3, '0')}`);
  // Spaces around a field only widen the gap to the next.
  const start = scalar.text.length - scalar.text.trimStart().length;
  const trimmed = partOf(scalar, start, Math.max(start, scalar.text.trimEnd().length));
  return decodeScalar(withVariables(trimmed), /\\[01][0-7]{2}/g, decode, encode);
}

function refuse(at: Place, message: string, advice: string, context: ReadContext): [] {
  context.report({ rule: RULE, at, message, advice });
  return [];
}

const FIELDS_ADVICE = 'write each mount as [source, mount point, type, options]';
const isKnown = (value: Value) => value.isCollection || /^[^{$]+$/.test(value.text ?? '{');

function readMount(item: Value, config: Value, context: ReadContext): WrittenMount[] {
  const own = item.items;
  if (item.isNull) {
    const message = 'before 24.3 cloud-init fails on an empty item, and writes none of the mounts';
    context.report({ rule: RULE, at: item.place, severity: 'warning', message, advice: 'remove it' });
  }
  if (own.length === 0)
    return isKnown(item) && !item.scalar?.isUnknown()
      ? refuse(
          item.place,
          'cloud-init skips a mount that is not a list of fields, or fails on it',
          FIELDS_ADVICE,
          context,
        )
      : [];
  // Without a mount point, the item only cancels an earlier one for the device.
  if (own[TARGET]?.isAbsent !== false) return [];
  const defaults = config.get('mount_default_fields').items;
  const fields = Array.from({ length: Math.max(own.length, defaults.length) }, (_, index) =>
    [own[index], defaults[index]].find((field) => field?.isAbsent === false),
  );
  const [source, target, type, options] = [SOURCE, TARGET, TYPE, OPTIONS].map((index) => asField(fields[index]));
  if (!fields[SOURCE])
    return refuse(item.place, 'cloud-init fails on a mount without a source', FIELDS_ADVICE, context);
  if (!checkFields(fields, context)) return [];
  const fault = unquotedFault(defaults.slice(own.length), 'among the default fields');
  if (fault) context.report({ rule: RULE, ...fault });
  checkMountPoint(target, type?.text, context);

  const device = source?.text ?? '';
  const isAlias = DEVICE_NAME.test(device) || config.get('device_aliases').pairs.has(device.replace(/\.\w+$/, ''));
  return [
    {
      place: item.place,
      source: source && isAlias ? asUnknown(source) : source,
      target,
      type: type ?? 'auto',
      options: options ? [options] : DEFAULT_OPTIONS,
      incomplete: !options && fields[OPTIONS] !== undefined,
      fstab: 'becomes-line',
      check: isAlias || source?.isUnknown() !== false ? undefined : (_, run) => checkOldRelease(device, own, run),
    },
  ];
}

function readConfig(config: Value, context: ReadContext): WrittenMount[] {
  const [mounts, defaults] = [config.get('mounts'), config.get('mount_default_fields')];
  // A flat list is the fields of one mount.
  const isFlat = mounts.items.length > 1 && mounts.items.every((item) => item.text !== undefined && isKnown(item));
  if (isFlat || mounts.pairs.size > 0)
    return refuse(
      mounts.place,
      'cloud-init accepts only a list of lists here, so nothing is mounted',
      FIELDS_ADVICE,
      context,
    );
  if (defaults.isList && defaults.items.length <= OPTIONS) {
    const message = 'cloud-init fails on default fields that end before the options';
    context.report({ rule: RULE, at: defaults.place, severity: 'warning', message, advice: 'write all six fields' });
  }
  return mounts.items.flatMap((item) => readMount(item, config, context));
}

/** A file without any header may be a part that gets its type elsewhere, so only a wrong header is reported. */
function checkHeader(file: Source, context: ReadContext): void {
  const header = /^#[ \t]*cloud[-_ ]?config[ \t]*$/im.exec(file.text);
  if (!header || SETTINGS_PATH.test(file.name) || /^\s*(##\s*template:.*\n\s*)?#cloud-config/i.test(file.text)) return;
  context.report({
    rule: RULE,
    at: wholeFile(file).placeOf(header.index, header.index + header[0].length),
    severity: 'warning',
    message: 'cloud-init ignores user data that does not start with its header',
    advice: 'make `#cloud-config` the first line',
  });
}

export const cloudInit: EntrySource = {
  name: 'cloud-init',
  matchesPath: (path) =>
    isYamlPath(path) ||
    /(^|\/)((user|vendor)[-_]?data|cloud[-_]?(init|config))[^/]*$|(^|\/)cloud\.cfg(\.d\/[^/]+\.cfg)?$/i.test(path),
  matchesText: (text, path = '') =>
    /^(##.*\n)?#cloud-config\b/.test(text) ||
    (/^mounts:\s*(#.*\n\s*)*[-[]\s*[-[]/m.test(text) && !/(^|\/)(defaults|vars|(group|host)_vars)\//.test(path)) ||
    SETTINGS_PATH.test(path),
  stumblesOn: ['utf-16', 'byte-order-mark'],
  read(file, context) {
    const roots = readDocuments(file, /\bmounts["']?[ \t]*:/, context);
    const mounts = roots
      .flatMap((root) => [root, root.get('autoinstall').get('user-data')])
      .flatMap((config) => readConfig(config, context));
    if (mounts.length > 0) checkHeader(file, context);
    return mounts;
  },
};
