import type { OptionSpec, Range } from '../../../schemas/option.js';
import { MS } from './flags.js';

/** An option that mount(8) itself understands. `names[0]` turns it on and `opposite` turns it off. */
export interface GenericOption extends OptionSpec {
  readonly opposite?: string;
  /** The mount(2) flag. Options without one exist in user space only. */
  readonly bit?: number;
  /** Flags that the option also sets. A later option can clear them. */
  readonly implies?: number;
  /** mount(8) does not pass it to the helper. */
  readonly withheld?: true;
  /** Kernels that accept it as mount data too, so that an older mount(8) does no harm by passing it on. */
  readonly alsoData?: Range;
}

const flag = (on: string, off: string | undefined, bit: number, help: string): GenericOption => ({
  names: off ? [on, off] : [on],
  opposite: off,
  bit,
  help,
});

const grant = (name: string, implies: number, help: string): GenericOption => ({
  names: [name, `no${name}`],
  opposite: `no${name}`,
  implies,
  help,
});

const USER_SAFETY = MS.NOEXEC | MS.NOSUID | MS.NODEV;
const VERITY = [
  'hashdevice',
  'roothash',
  'hashoffset',
  'roothashfile',
  'fecdevice',
  'fecoffset',
  'fecroots',
  'roothashsig',
  'oncorruption',
];

export const GENERIC_OPTIONS: readonly GenericOption[] = [
  flag('ro', 'rw', MS.RDONLY, 'Mounts read-only, or read-write.'),
  flag('noexec', 'exec', MS.NOEXEC, 'Forbids running programs from the mount.'),
  flag('nosuid', 'suid', MS.NOSUID, 'Ignores set-user-id and set-group-id bits.'),
  flag('nodev', 'dev', MS.NODEV, 'Ignores device files.'),
  flag('sync', 'async', MS.SYNCHRONOUS, 'Writes synchronously.'),
  flag('dirsync', undefined, MS.DIRSYNC, 'Changes directories synchronously.'),
  flag('remount', undefined, MS.REMOUNT, 'Changes the options of an existing mount.'),
  {
    names: ['bind', 'rbind'],
    bit: MS.BIND,
    help: 'Shows an existing directory in a second place; rbind includes the mounts below it.',
  },
  flag('move', undefined, MS.MOVE, 'Moves an existing mount.'),
  flag('silent', 'loud', MS.SILENT, 'Suppresses some kernel messages.'),
  flag('mand', 'nomand', MS.MANDLOCK, 'Allows mandatory locks.'),
  flag('noatime', 'atime', MS.NOATIME, 'Does not update access times.'),
  flag('iversion', 'noiversion', MS.I_VERSION, 'Counts changes to each inode.'),
  flag('nodiratime', 'diratime', MS.NODIRATIME, 'Does not update the access times of directories.'),
  flag('relatime', 'norelatime', MS.RELATIME, 'Updates an access time only when it is older than the last change.'),
  flag('strictatime', 'nostrictatime', MS.STRICTATIME, 'Updates access times on every access.'),
  {
    ...flag('lazytime', 'nolazytime', MS.LAZYTIME, 'Keeps timestamp updates in memory, and writes them to disk later.'),
    releases: { 'util-linux': '2.26.2..', linux: '4.0..' },
    alsoData: '4.0..',
  },
  {
    ...flag('nosymfollow', 'symfollow', MS.NOSYMFOLLOW, 'Does not follow symbolic links.'),
    releases: { 'util-linux': '2.36.1..', linux: '5.10..' },
  },
  {
    names: ['private', 'shared', 'slave', 'unbindable'].flatMap((name) => [name, `r${name}`]),
    withheld: true,
    releases: { 'util-linux': '2.23..' },
    help: 'Sets how mounts below this one propagate.',
  },
  {
    names: ['defaults'],
    withheld: true,
    help: 'A placeholder for the options field. It changes nothing, and does not override earlier options.',
  },
  {
    names: ['noauto', 'auto'],
    opposite: 'auto',
    withheld: true,
    help: 'Does not mount the entry at boot or with `mount -a`.',
  },
  {
    ...grant(
      'user',
      USER_SAFETY,
      'Lets any user mount the entry. Implies noexec,nosuid,nodev, unless later options override them.',
    ),
    value: 'optional; a login name for the helper',
  },
  grant('users', USER_SAFETY, 'Like `user`, but any user may also unmount the entry.'),
  grant('owner', MS.NOSUID | MS.NODEV, "Lets the device's owner mount it. Implies nosuid,nodev."),
  grant('group', MS.NOSUID | MS.NODEV, "Lets the device's group mount it. Implies nosuid,nodev."),
  { names: ['_netdev'], help: 'Marks a mount as needing the network.' },
  { names: ['nofail'], help: 'Lets the boot continue without this mount.' },
  { names: ['comment'], value: 'text', withheld: true, help: 'A note for other programs.' },
  {
    names: ['loop', 'offset', 'sizelimit', 'encryption'],
    value: 'see mount(8)',
    withheld: true,
    help: 'Sets up a loop device.',
  },
  {
    names: VERITY.map((name) => `verity.${name}`),
    value: 'see mount(8)',
    withheld: true,
    releases: { 'util-linux': '2.35..' },
    variants: {
      'verity.roothashsig': { releases: { 'util-linux': '2.36..' } },
      'verity.oncorruption': { releases: { 'util-linux': '2.38..' } },
    },
    help: 'Sets up dm-verity.',
  },
  { names: ['helper', 'uhelper'], value: 'a name', help: 'Names the helper that unmounts the entry.' },
];

/** mount(8) drops these unless SELinux or Smack is active, in which case the kernel handles them before the driver. */
export const SECURITY_LABELS: OptionSpec = {
  names: [
    'context',
    'fscontext',
    'defcontext',
    'rootcontext',
    'seclabel',
    'smackfsdef',
    'smackfsfloor',
    'smackfshat',
    'smackfsroot',
    'smackfstransmute',
  ],
  value: 'a security label',
  help: 'Labels the files for SELinux or Smack.',
};

export const TIME_SPAN = 'a time span such as 30 or 2min';
/** `since` is the first release that reads it, unless that is older than any target. */
const systemd = (name: string, value: string | undefined, help: string, since?: number): OptionSpec => ({
  names: [`x-systemd.${name}`],
  ...(since && { releases: { systemd: `${since}..` } }),
  value,
  help,
});

/** The releases of mount(8) that do not pass `X-` options on. No release passes `x-` options on. */
export const CAPITAL_PREFIX: Range = '2.30..';

/** mount(8) ignores every `x-` option, so a typo in one of these goes unnoticed. */
export const EXTENSION_OPTIONS: readonly OptionSpec[] = [
  systemd('automount', undefined, 'Mounts on first use instead of at boot.'),
  systemd('idle-timeout', TIME_SPAN, 'Unmounts an idle automount.', 220),
  systemd('device-timeout', TIME_SPAN, 'Limits the wait for the device.'),
  systemd('mount-timeout', TIME_SPAN, 'Limits the wait for the mount command.', 233),
  systemd('requires', 'a unit or path', 'Requires another unit, and mounts after it.', 220),
  systemd('wants', 'a unit or path', 'Starts another unit first.', 257),
  systemd('before', 'a unit or path', 'Orders the mount before another unit.', 233),
  systemd('after', 'a unit or path', 'Orders the mount after another unit.', 233),
  systemd('wanted-by', 'a unit', 'Starts the mount with another unit.', 245),
  systemd('required-by', 'a unit', 'Makes another unit require the mount.', 245),
  systemd('requires-mounts-for', 'a path', 'Requires the mounts that are needed to reach a path.', 220),
  systemd('wants-mounts-for', 'a path', 'Starts the mounts that are needed to reach a path.', 256),
  systemd('graceful-option', 'an option', 'Adds an option only if the kernel accepts it.', 258),
  systemd('device-bound', undefined, 'Unmounts when the device disappears.', 233),
  systemd('makefs', undefined, 'Creates the filesystem if there is none.', 236),
  systemd('growfs', undefined, 'Grows the filesystem to fill its device.', 236),
  systemd('pcrfs', undefined, 'Measures the filesystem into the TPM.', 253),
  systemd('validatefs', undefined, 'Checks the constraints stored on the filesystem.', 258),
  systemd('rw-only', undefined, 'Fails rather than falling back to read-only.', 246),
  { names: ['x-initrd.mount'], help: 'Mounts the entry in the initramfs.' },
  {
    names: ['X-mount.mkdir', 'x-mount.mkdir'],
    variants: { 'X-mount.mkdir': { releases: { 'util-linux': CAPITAL_PREFIX } } },
    help: 'Creates the mount point.',
  },
  { names: ['x-gvfs-show', 'x-gvfs-hide'], help: "Shows or hides the mount in GNOME's file manager." },
];

/** Upstart's mountall removed these from the options. No current program does. */
export const RETIRED_OPTIONS: readonly OptionSpec[] = [
  {
    names: ['nobootwait', 'optional'],
    help: 'Under Upstart, let the boot continue without this mount.',
    replacement: { advice: 'only Upstart supported it, so write `nofail`', equivalent: 'nofail' },
  },
  {
    names: ['bootwait', 'showthrough'],
    help: 'Under Upstart, controlled the order of mounts.',
    replacement: { advice: 'only Upstart supported it, so remove it', equivalent: '' },
  },
];

export const CORE_OPTIONS: readonly OptionSpec[] = [
  ...GENERIC_OPTIONS,
  SECURITY_LABELS,
  ...EXTENSION_OPTIONS,
  ...RETIRED_OPTIONS,
];
