// Volumes of Docker's `local` driver, which calls mount(2) itself.
import {
  decodeScalar,
  quote,
  rewrite,
  type EntrySource,
  type MountEntry,
  type ReadContext,
  type Reporter,
  type Scalar,
  type WrittenMount,
} from 'mountwright/plugin';
import { checkCommonMistakes } from './common-mistakes.js';
import { BRACED, knownText, TEMPLATE, withVariables } from './variables.js';
import { isYamlPath, readDocuments, type Value } from './yaml/value.js';

const DRIVER_KEYS = ['type', 'o', 'device', 'size'];
/** Docker looks up `addr=` for these types and no other: not even for nfs4. */
const RESOLVED_TYPE = /^(nfs|cifs)$/;
const NEEDS_HELPER = /^(auto|fuse(\..*)?|glusterfs|sshfs|davfs|ntfs-3g|efs)$/;
/** mount(8) handles these types, but the kernel has no driver for them. */
const NO_DRIVER = /^(swap|local|volume|.*,.*)$/;
const ON_DISK = /^(ext[234]|xfs|btrfs|f2fs|vfat|exfat|ntfs3|iso9660|udf|squashfs|erofs)$/;
/** mount(8) sets up a device for these, so the mount fails without them too. */
const DEVICE_OPTION = /^(loop|offset|sizelimit|verity\..*)$/;
const ADDRESS = /^(\d+(\.\d+){3}|\[?[\da-f]*:[\da-f:.]*(%\w+)?\]?)$/i;
const HOST_IN_ADDR = String.raw`(?<=(?:^|,)addr=)(?![\d.]+(?:,|$))[\w.-]+(?=,|$)`;

function interpolated(value: Value): Scalar | undefined {
  const { scalar } = value;
  const pattern = new RegExp(String.raw`\$\$|${BRACED}|\$[A-Za-z_]\w*|${TEMPLATE}`, 'g');
  const escape = (text: string) => text.split('$').join('$$');
  return scalar && decodeScalar(scalar, pattern, (match) => (match === '$$' ? '$' : undefined), escape);
}

function checkKeys(driverOptions: Value, at: Value, context: ReadContext): void {
  const { pairs } = driverOptions;
  const missing = ['type', 'device'].filter((key) => !pairs.has(key));
  // Where keys are missing, another compose file may give them, or name another driver.
  const severity = missing.length > 0 ? 'warning' : 'error';
  for (const [name, { key, value }] of pairs) {
    if (value.isCollection || value.isNull) {
      const message = "Compose accepts only a string or a number as a driver's option";
      const advice = 'write one string, with only commas between mount options';
      context.report({ rule: 'docker/volume', at: key.place, message, advice });
    } else if (
      value.text === '' &&
      (name === 'device' || (name === 'type' && !/bind|\$/.test(driverOptions.get('o').text ?? '')))
    ) {
      const message = `Docker mounts nothing without a ${name}`;
      context.report({ rule: 'docker/volume', at: key.place, message, advice: 'write a value' });
    }
    if (DRIVER_KEYS.includes(name)) continue;
    const message = "Docker's local driver refuses a volume with this key";
    const advice = 'the driver accepts only `type`, `device`, `o` and `size`, and mount options belong in `o`';
    context.report({ rule: 'docker/volume', at: key.place, severity, message, advice });
  }
  if (missing.length === 0 || (missing.length === 2 && !pairs.has('o'))) return;
  const message = `Docker refuses a volume without ${missing.map(quote).join(' and ')}`;
  const advice = `add ${missing.length > 1 ? 'them' : 'it'}, unless another compose file does`;
  context.report({ rule: 'docker/volume', at: at.place, severity, message, advice });
}

function checkDevice({ source, type, options }: MountEntry, context: Reporter): void {
  const rule = 'docker/no-helper';
  const advice = 'mount it on the host, and bind that directory';
  const option = options.find(({ name }) => DEVICE_OPTION.test(name));
  if (option)
    return context.report({
      rule,
      at: option.origin,
      message: 'only mount(8) sets up a device for an image, and Docker does not run mount(8)',
      advice,
    });
  if (!source) return;
  const at = source.origin;
  const [, tag, name = ''] = /^((?:PART)?(?:UUID|LABEL)|ID)=(.*)/.exec(source.text) ?? [];
  if (tag) {
    const directory = `/dev/disk/by-${tag.toLowerCase()}/`;
    const fix = /^[\w.-]+$/.test(name) ? rewrite(source, directory, 0, tag.length + 1) : undefined;
    const message = 'only mount(8) finds a device by its tag, and Docker does not run mount(8)';
    context.report({ rule, at, message, advice: `write its path in ${directory}`, fix });
  } else if (ON_DISK.test(type.text) && /^(\.*\/(?!dev\/)|~)/.test(source.text)) {
    const message = 'Docker sets up no loop device, so the mount fails unless this is a block device';
    context.report({ rule, at, severity: 'warning', message, advice });
  } else if (type.text === 'cifs' && /^\/\/[\w.-]+:\d+\//.test(source.text)) {
    const message = "newer releases of Docker, such as Debian 13's, refuse a port in the device";
    context.report({ rule: 'docker/volume', at, severity: 'warning', message, advice: 'write `port=` in `o`' });
  }
}

/** Compose makes a relative or `~` path absolute only for one way of writing a bind mount. */
function checkBindPath(volume: Value, device: Scalar, options: Scalar, context: ReadContext): void {
  if (device.isUnknown(0, 1) || /^(\/|[A-Z]:|\\|$)/i.test(device.text)) return;
  const finding = { rule: 'docker/volume', at: device.placeOf() };
  if (options.text !== 'bind')
    context.report({
      ...finding,
      // The daemon looks for it from its own directory, which is usually /.
      severity: /^[.~]/.test(device.text) ? 'error' : 'warning',
      message: 'Compose makes a path absolute only if `o` is exactly `bind`, so Docker does not find this path',
      advice: 'write the full path',
    });
  else if (!volume.pairs.has('driver'))
    context.report({
      ...finding,
      severity: 'warning',
      message:
        'Compose 2 and later make a path absolute only if the volume has `driver: local`, so Docker does not find this path',
      advice: 'add `driver: local` to the volume, or write the full path',
      fix: volume.addition('local', 'driver'),
    });
}

function checkWithoutHelper(entry: MountEntry, context: Reporter): void {
  checkCommonMistakes(entry, context);
  const { type, options, generic } = entry;
  if (generic.has('bind') || generic.has('rbind')) return;
  const report = (at: MountEntry['type']['origin'], message: string, advice: string) =>
    context.report({ rule: 'docker/no-helper', at, message, advice });
  if (NEEDS_HELPER.test(type.text) && type.origin.kind === 'text')
    report(
      type.origin,
      `the type ${quote(type.shown)} mounts nothing without a mount helper, and Docker does not run one`,
      'mount it on the host, and bind that directory',
    );
  const mayBind = options.some(
    ({ value, origin }) => value === null && origin.kind === 'text' && origin.source.holdsVariable(origin),
  );
  if (NO_DRIVER.test(type.text) && !mayBind)
    report(
      type.origin,
      `the kernel has no filesystem ${quote(type.shown)}`,
      'write exactly one filesystem type, or `o: bind` for a directory',
    );
  if (!mayBind) checkDevice(entry, context);
  for (const { name, value, origin } of options) {
    if (/^(cifs|smb3)$/.test(type.text) && /^cred(entials)?$/.test(name))
      report(
        origin,
        'only mount.cifs reads a credentials file, and Docker does not run mount.cifs',
        'write `username=${SHARE_USER},password=${SHARE_PASSWORD}`, and set them in .env',
      );
    if (name === 'addr' && /^(nfs4|smb3)$/.test(type.text) && /^[a-z][\w.-]*$/i.test(value ?? ''))
      report(
        origin,
        'Docker looks up a name in `addr=` only for the types nfs and cifs, and the kernel refuses a name',
        `write ${type.text === 'nfs4' ? '`type: nfs` with `nfsvers=4`' : '`type: cifs`'}, or an address`,
      );
  }
}

function readVolume(volume: Value, context: ReadContext): WrittenMount[] {
  const { key, value: driverOptions } = volume.pairs.get('driver_opts') ?? {};
  if (!key || !driverOptions || (volume.get('driver').text ?? 'local') !== 'local') return [];
  checkKeys(driverOptions, key, context);
  const [type, written] = [interpolated(driverOptions.get('type')), interpolated(driverOptions.get('o'))];
  let device = interpolated(driverOptions.get('device'));
  if (!type) return [];

  const options = written && RESOLVED_TYPE.test(type.text) ? withVariables(written, HOST_IN_ADDR) : written;
  const [, host = ''] = /^\/\/([^/]+)/.exec(knownText(device) ?? '') ?? [];
  const mayHaveAddress = /(^|,)((addr|ip)=|[${])/.test(options?.text ?? '');
  if (device && type.text === 'cifs' && /^[\w.-]+$/.test(host) && !ADDRESS.test(host) && !mayHaveAddress) {
    context.report({
      rule: 'docker/no-helper',
      at: device.placeOf(2, 2 + host.length),
      severity: 'warning',
      message:
        "older releases of Docker, such as Debian 12's, look up a host name only in `addr=`, and the mount fails without it",
      advice: `add \`addr=${host}\` to \`o\``,
    });
    device = withVariables(device, '(?<=^//)[^/]+');
  }
  const isBind = /(^|,)r?bind(,|$)/.test(options?.text ?? '');
  if (device && options && isBind) checkBindPath(volume, device, options, context);
  return [
    {
      place: key.place,
      source: device && isBind ? withVariables(device, '^[^/]') : device,
      type,
      // `defaults` would reach the kernel.
      options: options
        ? [{ ...options, remove: () => options.edit([{ start: 0, end: options.text.length, text: '' }]) }]
        : [],
      incomplete: !written && !driverOptions.get('o').isAbsent,
      mountedBy: 'mount(2)',
      addOptions: (text) =>
        driverOptions.pairs.has('o') ? undefined : driverOptions.addition(text.split('$').join('$$'), 'o'),
      rewords: {
        'password-cut': {
          message: 'a comma ends the password, and the kernel refuses what follows as an option',
          advice: 'if the comma is part of the password, write it twice',
        },
        'inline-password': {
          message: 'whoever can read this file can read the password',
          advice: 'write `password=${SHARE_PASSWORD}`, and set it in .env',
        },
      },
      check: checkWithoutHelper,
    },
  ];
}

export const compose: EntrySource = {
  name: 'compose',
  matchesPath: isYamlPath,
  matchesText: (text, path = '') =>
    /compose[^/]*$/i.test(path) || /^["']?(services|volumes)["']?:[ \t]*([#{&].*)?$|driver_opts["']?:/m.test(text),
  read: (file, context) =>
    readDocuments(file, /driver_opts/, context).flatMap((root) =>
      [...root.get('volumes').pairs.values()].flatMap(({ value }) => readVolume(value, context)),
    ),
};
