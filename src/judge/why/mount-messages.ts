// What mount(8), swapon(8) and FUSE print when they fail, from util-linux 2.23 to 2.42, and what that means.
import { quote, shellCommand } from '../../base/text/display.js';
import { CONTAINERS, DISK_TYPES, fuseProgram } from '../../engine/libmount/filesystem-types.js';
import type { Registry } from '../../engine/pipeline/registry.js';
import { isKnownType } from '../../engine/pipeline/resolve-type.js';
import {
  firstCauses,
  refusedOption,
  type Cause,
  type FailedMount,
  type MessageRow,
} from '../../engine/plugin-api/diagnosis.js';

/** A failed mount, with what mount(8) itself knows of it. `type` is `auto` where that is not known. */
export interface MountAttempt extends FailedMount {
  readonly registry: Registry;
  readonly mountPoint: string | undefined;
  /** The device that the messages or the line name. */
  readonly device: string | undefined;
}

/** mount(8) called the kernel itself, so it found no helper for the type. */
const OWN_CALL = /wrong fs type|(?:system call|\w+\(\d?\)) failed: |you might need a|cannot mount .* read-only/;

export const unknownCause = (check: readonly string[] = ['journalctl', '-b']): Cause => ({
  kind: 'unknown',
  message: 'the log does not say why',
  advice: `give \`why\` more of the log, such as the output of \`${shellCommand(check)}\` and of \`dmesg\``,
  check,
});

export const missingDevice = (device: string): Cause => ({
  kind: 'device',
  message: `the device ${device} does not exist`,
  advice:
    'connect the disk, or correct the source to what `lsblk -f` shows; if the disk is not always connected, add `nofail`',
  check: ['lsblk', '-f'],
});

const notInstalled = (program: string, { registry, target }: MountAttempt): Cause => ({
  kind: 'helper',
  message: `the program ${program} is not installed`,
  advice: registry.installAdvice(program, target),
  check: ['which', program],
});

const missingFile = (path: string | undefined): Cause => ({
  kind: 'file',
  message: `the source ${path ? `${path} ` : ''}does not exist`,
  advice: 'create it or correct the path, and check that the filesystem that contains it is mounted first',
  check: ['ls', '-ld', path || 'SOURCE'],
});

const isDeviceName = (source: string) => /^(\/dev\/|[A-Z]+=)/i.test(source);

function unknownType(type: string, attempt: MountAttempt): Cause[] {
  const { registry, device = 'DEVICE' } = attempt;
  const holder = CONTAINERS.get(type.toLowerCase()) ?? (type === 'swap' ? 'write the type `swap`' : undefined);
  if (holder)
    return [{ kind: 'type', message: `the device contains ${quote(type)}, which is not a filesystem`, advice: holder }];
  const driver: Cause = {
    kind: 'driver',
    message: `the kernel has no driver for the type ${quote(type)}`,
    advice: 'install its module, check that modprobe.d does not block it, or reboot if the kernel was just upgraded',
    check: ['modprobe', '-n', '-v', `fs-${type}`],
  };
  if (!isKnownType(type, registry)) {
    const advice = `correct the type: \`lsblk -f\` shows what ${attempt.device ? device : 'a device'} contains`;
    return [{ ...driver, message: `there is no filesystem of the type ${quote(type)}`, advice }];
  }
  const successor = registry.successorOf(type);
  if (successor) return [{ ...driver, advice: `write the type ${quote(successor)}` }];
  const table = registry.tableFor(type);
  const helper = notInstalled(`mount.${type}`, attempt);
  // These are FUSE programs. Any other type with a helper needs a driver of its own too.
  if (registry.needs.has(type) || table?.programs || (table?.readBy && DISK_TYPES.has(type))) return [helper, driver];
  return table?.readBy ? [driver, helper] : [driver];
}

/** These messages give the whole cause, whatever the kernel logged. */
function decisiveRows(attempt: MountAttempt): MessageRow[] {
  const { mountPoint, device = 'DEVICE', source = '' } = attempt;
  const badMountPoint = (problem: string, advice: string): Cause => ({
    kind: 'mount-point',
    message: `the mount point ${mountPoint ? `${mountPoint} ` : ''}${problem}`,
    advice,
  });
  const noFilesystem: Cause = {
    kind: 'type',
    message: 'no filesystem was found on the device',
    advice: 'check that the line names the right partition, and not the whole disk',
    check: ['blkid', '-p', device],
  };
  return [
    [
      /mount point (?:\/.* )?does not exist/,
      badMountPoint('does not exist', 'create that directory, or add `X-mount.mkdir`'),
    ],
    [
      /mount point (?:\/.* )?is not a directory/,
      badMountPoint('is not a directory', 'move that file away, and create a directory'),
    ],
    [
      /is a symbolic link to nowhere/,
      badMountPoint('is a broken symbolic link', 'remove the link, and create a directory'),
    ],
    [/unknown filesystem type '(.*)'/, (type) => unknownType(type, attempt)],
    [
      /can't find (?:\/.* )?in (\S*fstab)/,
      (file) => ({
        kind: 'syntax',
        message: `${file} has no line for this mount that mount(8) can read`,
        advice: `add the line, or run \`mountwright lint\` to see why mount(8) ignores it`,
      }),
    ],
    [/(\S+): Can't lookup blockdev/, (name) => (isDeviceName(name) ? missingDevice(name) : missingFile(name))],
    [
      /(\S+): Can't mount, would change RO state/,
      (name) => ({
        kind: 'device',
        message: `${name} is already mounted, and one mount is read-only while the other is not`,
        advice: 'write the same `ro` or `rw` in both lines, or use a bind mount',
      }),
    ],
    [/can't find (\w+=.*?)\.?$/, missingDevice],
    [
      /special device (.*) does not exist/,
      (name) => {
        if (isDeviceName(name)) return missingDevice(name);
        if (name.startsWith('/') && !name.startsWith('//')) return missingFile(name);
        // Any missing path is reported in these words, such as a layer of an overlay.
        const path = { ...missingFile(name), message: 'a path that an option names does not exist', check: ['dmesg'] };
        return /[:/]/.test(name) ? [] : [path, missingDevice(name)];
      },
    ],
    [
      /no medium found|not a valid block device/,
      { ...missingDevice(device), message: 'the drive is empty, or the device is missing' },
    ],
    [
      /failed to set ?up loop device(?: for (.*?))?\.?$/,
      (path) => [
        missingFile(path || source),
        {
          kind: 'driver',
          message: 'no loop device could be created, which is usual in a container',
          advice: 'load the module `loop`',
          check: ['losetup', '-f'],
        },
      ],
    ],
    [
      /(\S+) is not a block device/,
      (path) => ({
        kind: 'type',
        message: `${path} is not a block device`,
        advice: 'for a directory, add `bind`; for an image, add `loop`',
      }),
    ],
    [/failed to determine filesystem type|you must specify the filesystem type/, noFilesystem],
    [
      /more filesystems detected/,
      {
        ...noFilesystem,
        message: 'the device has the signatures of several filesystems',
        advice: 'write the type in the line',
      },
    ],
    [
      /failed to parse mount options(?: '([\w.-]+))?/,
      (name) =>
        name
          ? refusedOption(name, 'value', 'mount(8)')
          : {
              kind: 'option',
              message: 'mount(8) could not read the options, for example because uid= or gid= names no account',
              advice: 'run `mountwright lint` on the line',
            },
    ],
    [
      /must be superuser|only root can|for root only|user has no write access/,
      { kind: 'access', message: 'only root may mount this', advice: 'use sudo, or add `user` to the line' },
    ],
    [
      /(\S+) (?:is )?already mounted on (\S*?)\.?$/,
      (name, where) => ({
        kind: 'device',
        message: `${name} is already mounted on ${where}`,
        advice: 'mount it with the same `ro` or `rw` in both places, or use a bind mount',
        check: ['findmnt', name],
      }),
    ],
    [
      /already mounted or .* busy|mount point is busy|Can't open blockdev/,
      [
        {
          kind: 'device',
          message: 'the device is in use, for example by a mount, RAID, LVM or multipath',
          advice: 'mount the device that is built on top of it',
          check: ['lsblk'],
        },
        { ...badMountPoint('is busy', 'unmount what is there'), check: ['findmnt', mountPoint ?? 'DIRECTORY'] },
      ],
    ],
    [
      /write-protected but explicit|cannot remount .* read-write/,
      {
        kind: 'device',
        message: 'the device is write-protected',
        advice: 'check dmesg for disk errors, or mount it with `ro`',
      },
    ],
    [/sh: (?:(?:line )?\d+: )?(\S+): (?:command )?not found/, (program) => notInstalled(program, attempt)],
    [/failed to execute \S*?([^/\s]+?):? /, (program) => notInstalled(program, attempt)],
    [
      /fuse: unknown option(?:\(s\):)? [`'](?:-o )?([^',]+)/,
      (name) => refusedOption(name, 'either', 'the FUSE program'),
    ],
    [
      /option (allow_\w+) only allowed if/,
      (option) => ({
        kind: 'option',
        option,
        message: `${quote(option)} is only for root`,
        advice: 'add `user_allow_other` to /etc/fuse.conf',
      }),
    ],
    [
      /fuse: device not found|failed to open \/dev\/fuse/,
      {
        kind: 'driver',
        message: 'FUSE is not available',
        advice: 'run `modprobe fuse`, or pass /dev/fuse to the container',
      },
    ],
    [
      /(?:bad mount point|failed to access mountpoint) .*: (.*)/,
      (reason) =>
        badMountPoint(`cannot be used (${reason})`, 'create that directory, or unmount what is still mounted on it'),
    ],
    [/fuse: invalid parameter in option [`']([^',]+)/, (name) => refusedOption(name, 'value', 'the FUSE program')],
    [/mountpoint is not empty/, badMountPoint('is not empty', 'empty it, or add `nonempty`')],
  ];
}

export function swapCauses(attempt: MountAttempt): readonly Cause[] {
  const path = attempt.mountPoint ?? attempt.source ?? 'FILE';
  const remake = 'create the file again with `dd if=/dev/zero`, and run mkswap on it';
  return firstCauses(attempt.output, [
    [
      /cannot (?:open|find the device for) (\S+?):?(?: |$)|stat (?:of|failed)/,
      isDeviceName(path) ? missingDevice(path) : missingFile(path),
    ],
    [
      /read swap header failed/,
      {
        kind: 'type',
        message: `${path} is not set up for swap`,
        advice: 'check that it contains no data, and run mkswap on it',
        check: ['blkid', '-p', path],
      },
    ],
    [
      /appears to have holes|swapfile has holes/,
      { kind: 'damaged', message: `the swap file ${path} has holes`, advice: remake },
    ],
    [
      /Device or resource busy/,
      {
        kind: 'device',
        message: `${path} is already in use`,
        advice: 'remove the duplicate line',
        check: ['swapon', '--show'],
      },
    ],
    [
      /swapon failed: Invalid argument/,
      [
        {
          kind: 'damaged',
          message: 'the file is copy-on-write or compressed, or its filesystem does not support swap files',
          advice: `${remake}; on btrfs, run \`chattr +C\` on the empty file first`,
          check: ['dmesg'],
        },
        {
          kind: 'type',
          message: `${path} is not set up for swap`,
          advice: 'run mkswap on it',
          check: ['blkid', '-p', path],
        },
      ],
    ],
  ]);
}

/** The causes that the output of mount(8) proves. */
export const decisiveCauses = (attempt: MountAttempt): readonly Cause[] =>
  firstCauses(attempt.output, decisiveRows(attempt));

/** Where a type needs a helper and mount(8) found none, the kernel's error is only a consequence. */
export function missingHelper(attempt: MountAttempt): readonly Cause[] {
  const { type, source = '', output, kernelLog, registry, target } = attempt;
  const logLine = output.find((line) => OWN_CALL.test(line));
  const fuseLine = [...output, ...kernelLog].find((line) => /fuse: Unknown parameter/.test(line));
  if (fuseLine || (logLine && type.startsWith('fuse') && fuseProgram(type, source)))
    return [{ ...notInstalled('mount.fuse', attempt), logLine: fuseLine ?? logLine }];
  const program = registry.pluginFor(type, target)?.helper.types[type]?.program;
  return logLine && program && !/Unknown parameter| value for /.test(logLine)
    ? [{ ...notInstalled(program, attempt), logLine }]
    : [];
}

/** The other messages of mount(8), each of which has several causes. */
export function possibleCauses(attempt: MountAttempt): readonly Cause[] {
  const { device = 'DEVICE', errno = '', source, registry, type } = attempt;
  const option: Cause = {
    kind: 'option',
    message: 'the filesystem refused an option',
    advice: 'run `mountwright lint`, or give `why` the output of dmesg as well',
    check: ['dmesg'],
  };
  const otherType: Cause = {
    kind: 'type',
    message: 'the filesystem on the device is not of the type in the line, or the device has no filesystem',
    advice: 'correct the type or the source',
    check: ['blkid', '-p', device],
  };
  const damaged: Cause = {
    kind: 'damaged',
    message: 'the filesystem is damaged, or its device was made smaller',
    advice: 'if the device was made smaller, restore its old size; otherwise make a copy of it, and run fsck',
    check: ['fsck', '-n', device],
  };
  const programs = [
    ...new Set(
      registry.helpers.flatMap(({ helper }) => (helper.logPrefix && Object.values(helper.types)[0]?.program) || []),
    ),
  ];
  const guessed = source && registry.typeOfSource(source, true);
  const helper: Cause = guessed
    ? notInstalled(`mount.${guessed}`, attempt)
    : {
        kind: 'helper',
        message: `the mount helper for the type, such as ${programs.slice(0, 2).join(' or ')}, is not installed`,
        advice: 'install the package that has /sbin/mount.TYPE',
        check: ['find', '/sbin/', '-name', 'mount.*'],
      };
  const unreachable: Cause = {
    kind: 'unreachable',
    message: 'the server does not answer',
    advice: 'check the address, the network and the firewall',
    check: ['ping', '-c1', 'SERVER'],
  };
  const isRemote = source !== undefined && /^(\/\/|[^/]+:)/.test(source);
  const isOnDisk =
    source === undefined ? type === 'auto' || DISK_TYPES.has(type) : /^(\/|[A-Z]+=)/.test(source) && !isRemote;
  const refusal = isRemote ? [helper, option] : isOnDisk ? [option, otherType, damaged] : [option];
  return firstCauses(attempt.output, [
    [/you might need a \/sbin\/mount|mount program didn't pass/, helper],
    [attempt.mountPoint === '/' && /not mounted(?: already,)? or bad option/, option],
    [
      /not mounted(?: already,)? or bad option/,
      [
        option,
        {
          kind: 'mount-point',
          message: 'nothing is mounted there to remount',
          advice: 'mount it first',
          check: ['findmnt', attempt.mountPoint ?? '/'],
        },
      ],
    ],
    [/wrong fs type|failed: Invalid argument/, refusal],
    // From util-linux 2.39, mount(8) passes on the driver's own words.
    [
      errno === '' && /fsconfig.* failed: (.*?)\.?$/,
      (words) => [{ ...option, message: `the filesystem refused an option: ${words}` }, unknownCause(['dmesg'])],
    ],
    [/fuse: (.* mutually exclusive)/, (words) => ({ ...option, message: `FUSE refused the options: ${words}` })],
    [
      /can't read superblock/,
      [
        damaged,
        {
          ...missingDevice(device),
          message: 'the disk cannot be read',
          advice: 'check the disk and its cable',
          check: ['dmesg'],
        },
      ],
    ],
    [/probably corrupted filesystem/, damaged],
    [/^(EUCLEAN|EBADMSG)$/.test(errno), damaged],
    [/cannot mount .* read-only/, isRemote ? helper : [helper, damaged]],
    [/^(EHOSTUNREACH|ECONNREFUSED|ENETUNREACH|ETIMEDOUT|EHOSTDOWN)$/.test(errno) && OWN_CALL, [helper, unreachable]],
    [
      /permission denied\.?$/,
      {
        kind: 'access',
        message: 'this process is not allowed to mount, which is usual in a container',
        advice: 'mount on the host, or grant CAP_SYS_ADMIN',
      },
    ],
    [
      errno === 'ENODEV',
      [
        {
          kind: 'driver',
          message: 'the kernel, or its initramfs, has no driver for the filesystem',
          advice: 'install the module, and rebuild the initramfs',
          check: ['cat', '/proc/filesystems'],
        },
        otherType,
      ],
    ],
    [
      errno === 'ENOTDIR',
      {
        kind: 'mount-point',
        message: 'either the source or the mount point is a directory, and the other is not',
        advice: 'use two directories or two files',
      },
    ],
    [
      errno === 'ENOENT' && OWN_CALL,
      [
        { ...option, message: 'an option names something that does not exist, such as a subvolume or a directory' },
        source && isDeviceName(source) ? missingDevice(source) : missingFile(source),
      ],
    ],
    [
      errno === 'EEXIST' && OWN_CALL,
      [
        {
          kind: 'device',
          message: 'a filesystem with the same UUID is already mounted',
          advice: 'give the copy a new UUID',
          check: ['lsblk', '-f'],
        },
        damaged,
      ],
    ],
  ]);
}
