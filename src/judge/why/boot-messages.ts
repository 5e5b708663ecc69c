// What the messages of systemd, fsck, systemd-cryptsetup and the initramfs mean.
import { listOf, quote, shellCommand } from '../../base/text/display.js';
import { firstCauses, type Cause, type MessageRow } from '../../engine/plugin-api/diagnosis.js';
import type { Incident } from '../../read/log/log-facts.js';
import { namedUnit } from '../../read/log/unit-names.js';
import { missingDevice, unknownCause } from './mount-messages.js';

const messagesOf = ({ records }: Incident) => records.map(({ message }) => message);

function deviceCause(incident: Incident): Cause {
  const { name } = incident;
  const hasEnded = messagesOf(incident).some((message) => !/running/.test(message));
  const message = `the device ${name} ${hasEnded ? 'did not appear before systemd timed out' : 'has not appeared, and systemd is waiting for it'}`;
  const isVolume = /^\/dev\/(?!disk\/)[^/]+\//.test(name);
  const advice = 'check with `lvs` that the volume exists and is active, or that /etc/crypttab unlocks it';
  return { ...missingDevice(name), message, ...(isVolume && { advice, check: ['lsblk'] }) };
}

function fsckCauses(incident: Incident): readonly Cause[] {
  const device = incident.name || 'DEVICE';
  const damaged = (message: string, advice: string): Cause => ({ kind: 'damaged', message, advice });
  const repair = `make a copy if the data matters, and run \`${shellCommand(['fsck', device])}\` while the filesystem is not mounted`;
  const of = incident.name ? ` on ${device}` : '';
  return firstCauses(messagesOf(incident), [
    [
      /physical size of the device/,
      damaged(
        `the filesystem${of} is larger than its device, which was made smaller`,
        'restore the old size of the partition or volume; do not let fsck repair the filesystem before that',
      ),
    ],
    [
      /unsupported feature|Get a newer version/,
      damaged(
        `the filesystem${of} has a feature that this fsck is too old for`,
        'install a newer fsck, or write 0 in the sixth field of the line',
      ),
    ],
    [
      /External journal/,
      damaged(
        `the external journal of the filesystem${of} is missing or damaged`,
        `connect the journal's device; if that device is lost, ${repair}`,
      ),
    ],
    [
      /Bad magic number|superblock could not be read/,
      [
        {
          kind: 'type',
          message: `fsck found no filesystem of this type${of}`,
          advice: 'correct the type or the source',
          check: ['blkid', '-p', device],
        },
        { ...damaged("the filesystem's superblock is damaged", repair), check: ['fsck', '-n', device] },
      ],
    ],
    [
      true,
      { ...damaged(`fsck found errors${of} that it does not repair automatically`, repair), repair: ['fsck', device] },
    ],
  ]);
}

function volumeCauses(incident: Incident): readonly Cause[] {
  const volume = incident.name ? `the encrypted volume ${quote(incident.name)}` : 'an encrypted volume';
  const noKey = (path: string): Cause => ({
    kind: 'file',
    message: `${volume} was not unlocked: its key file ${path} is missing`,
    advice: 'put the key file back, or correct its path in /etc/crypttab',
  });
  return firstCauses(messagesOf(incident), [
    [/key file '(.*)' missing/, noKey],
    [/key file '(.*)'(?:\. \(Key file missing|: No such file)/, noKey],
    [
      /LUKS superblock on device (\S+):|(\S+) is not a valid LUKS/,
      {
        kind: 'type',
        message: `${volume} was not unlocked: its device is not a LUKS volume`,
        advice: 'correct the device in /etc/crypttab',
        check: ['lsblk', '-f'],
      },
    ],
    [
      /key file '(.*)'\. \(Key data/,
      (path) => ({
        kind: 'login',
        message: `${volume} was not unlocked: the key in ${path} is wrong`,
        advice: 'type the passphrase on the console, and then add that key again with `cryptsetup luksAddKey`',
      }),
    ],
    [
      /incorrect\?|Too many attempts|bad password/,
      {
        kind: 'login',
        message: `${volume} was not unlocked: the passphrase or key was wrong`,
        advice: 'check the passphrase and the keyboard layout',
      },
    ],
    [
      /querying disabled/,
      {
        kind: 'login',
        message: `${volume} was not unlocked: it has no working key, and \`headless\` disables the passphrase prompt`,
        advice: 'name a key file in /etc/crypttab',
      },
    ],
    [
      true,
      {
        kind: 'device',
        message: `${volume} was not unlocked`,
        advice: 'check its line in /etc/crypttab, and read `journalctl -b -t systemd-cryptsetup`',
      },
    ],
  ]);
}

/** The devices for which an initramfs waited. dracut names each in the file name of a script, with `\x2f` for a slash. */
export function awaitedDevices(incident: Incident): string[] {
  const pattern =
    /(?:ALERT! +(?:encrypted source device )?|Warning: )"?([^\s"]+)"? does not exist|(LUKS UUID \S+) not found|\/devexists-(\S+)\.sh:/;
  const names = messagesOf(incident).flatMap((message) => pattern.exec(message)?.slice(1).find(Boolean) ?? []);
  return [...new Set(names.map((name) => name.replaceAll('\\x2f', '/')))];
}

function initramfsCauses(incident: Incident): readonly Cause[] {
  const devices = awaitedDevices(incident);
  const remake =
    'boot another kernel from the boot menu, and rebuild the initramfs (`update-initramfs -u -k all` or `dracut -f --regenerate-all`)';
  const noDevice: Cause = {
    kind: 'device',
    message: `the initramfs did not find ${devices.length > 0 ? listOf(devices, 'and') : 'the root device'}`,
    advice:
      "compare root=, resume= and rd.lvm.lv= on the kernel's command line with what `blkid` shows, and correct them in the boot menu",
    check: ['blkid'],
  };
  const noDriver: Cause = {
    kind: 'driver',
    message: 'the initramfs does not have the driver or the program for that disk',
    advice: remake,
    check: ['cat', '/proc/partitions'],
  };
  const noInitramfs: Cause = {
    kind: 'file',
    message: 'the kernel got no initramfs, or a damaged one',
    advice: `${remake}; check that /boot is not full`,
    check: ['ls', '-l', '/boot'],
  };
  const noSystem: Cause = {
    kind: 'type',
    message: 'the filesystem that was mounted as the root does not contain an operating system',
    advice: "check root= and rootflags= on the kernel's command line",
    check: ['cat', '/proc/cmdline'],
  };
  const noInit: Cause = {
    kind: 'file',
    message: '/sbin/init or /usr is missing from the root filesystem',
    advice: 'mount /usr, or install systemd again from a rescue system',
  };
  return firstCauses(messagesOf(incident), [
    [/does not exist|UUID .* not found|Gave up waiting/, [noDevice, noDriver]],
    [/No init found\. Try passing init= bootarg|requested \/sbin\/init|Switch Root/, [noSystem, noInit]],
    [/unknown-block\(0,0\)/, [noInitramfs, noDevice]],
    [
      /Unable to mount root|Cannot open root/,
      [
        { ...noDriver, message: 'the kernel has no driver for the root filesystem, and no initramfs loaded one' },
        noInitramfs,
      ],
    ],
    [/No (working )?init/, [noInitramfs, noInit]],
    [/Could not boot|Can't mount root|dracut-initqueue|devexists-/, [noDevice, noDriver]],
    [
      /startup\.nsh|No bootable/,
      [
        {
          kind: 'file',
          message: 'the firmware found no boot loader or kernel image that it could start',
          advice: 'boot a rescue system, and install the boot loader and the kernel again',
          check: ['ls', '-lR', '/boot/efi/EFI'],
        },
        {
          kind: 'device',
          message: "the boot disk is missing, or is not in the firmware's boot order",
          advice: "check the disk and the boot order in the firmware's settings",
          check: ['efibootmgr', '-v'],
        },
      ],
    ],
    [
      true,
      [
        {
          kind: 'file',
          message: 'GRUB did not find its own files or the kernel',
          advice: 'boot a rescue system, and run grub-install and update-grub',
          check: ['ls'],
        },
        {
          ...noDevice,
          message: 'the partition that contains /boot is missing, or has a new UUID',
          advice: 'boot a rescue system, and run grub-install',
          check: ['set'],
        },
      ],
    ],
  ]);
}

/** The mount points that the messages about a cycle name, and those whose job systemd deleted. */
export function mountsInCycle(incident: Incident): { named: string[]; dropped: string[] } {
  const paths = (pattern: RegExp) => [
    ...new Set(
      messagesOf(incident)
        .flatMap((message) => [...message.matchAll(pattern)].map(([, unit = '']) => namedUnit(unit)))
        .flatMap(({ kind, name }) => (kind === 'mount' ? [name] : [])),
    ),
  ];
  return {
    named: paths(/([^\s:]+\.(?:mount|automount|swap))\b/g),
    dropped: paths(/(?:Job|deleting job|skipping) (\S+?(?=\/start)|.*)/g),
  };
}

export const cycleCause = (paths: readonly string[]): Cause => ({
  kind: 'order',
  message: `${listOf(paths.slice(0, 4), 'and') || 'a mount'} ${paths.length > 1 ? 'are' : 'is'} in an ordering cycle, which systemd breaks by deleting a job; it may delete a different job at each boot`,
  advice:
    'add `_netdev` to a mount that needs the network or is on a network mount, or remove the `x-systemd` option that causes the cycle',
});

export function droppedLineCauses(incident: Incident): readonly Cause[] {
  const dropped = (message: string, advice: string): Cause => ({ kind: 'syntax', message, advice });
  return firstCauses(messagesOf(incident), [
    [
      /parse error at line (\d+)/,
      (line) =>
        dropped(
          `mount(8) cannot read line ${line} of fstab, and ignores it`,
          'run `mountwright lint`; a space in a path must be written as `\\040`',
        ),
    ],
    [
      /Mount point (.*) is not a valid path/,
      (path) =>
        dropped(
          `systemd ignores the line, because its mount point ${quote(path)} is not an absolute path`,
          'start the mount point with `/`',
        ),
    ],
    [
      true,
      dropped(
        `fstab has two lines for ${namedUnit(incident.name).name}, and systemd ignores the second`,
        'remove one of them',
      ),
    ],
  ]);
}

/** The causes in systemd's own messages about a mount unit. */
export function unitCauses(incident: Incident, isRemote: boolean | undefined, mayPrompt: boolean): readonly Cause[] {
  const unreachable: Cause = {
    kind: 'unreachable',
    message: 'the server did not answer before systemd timed out',
    advice: 'check the server, the network and the firewall',
    check: ['ping', '-c1', 'SERVER'],
  };
  const prompt: Cause = {
    kind: 'login',
    message: 'the mount waited for a password, and nobody typed one',
    advice: 'give the password in a credentials file',
    check: ['mountwright', 'lint'],
  };
  const ofServer = mayPrompt ? [unreachable, prompt] : [unreachable];
  const slow: Cause = {
    kind: 'device',
    message: 'the mount timed out in systemd, which can happen on a very large or failing disk',
    advice: 'read dmesg, and allow more time with `x-systemd.mount-timeout=`',
    check: ['dmesg'],
  };
  const rows: MessageRow[] = [
    [
      /Mount path (.*) is not canonical/,
      (path) => ({
        kind: 'mount-point',
        message: `the mount point ${path} passes through a symbolic link, which systemd refuses`,
        advice: `write the path that \`${shellCommand(['realpath', path])}\` prints`,
      }),
    ],
    [
      /Where= setting/,
      {
        kind: 'syntax',
        message: 'the name of the unit file does not match its Where=',
        advice: 'rename the file to the name that `systemd-escape -p --suffix=mount` prints',
      },
    ],
    [/What= setting/, { kind: 'syntax', message: 'the unit file has no What=', advice: 'add the source as What=' }],
    [
      /Failed to create mount point '(.*)'.*: (.*)/,
      (path, reason) => ({
        kind: 'mount-point',
        message: `the mount point ${path} does not exist, and systemd could not create it (${reason})`,
        advice: 'make the parent filesystem writable, and create that directory',
      }),
    ],
    [
      /timed out|Timed out|result:? '?timeout/,
      isRemote ? ofServer : isRemote === false ? [slow, unknownCause()] : [...ofServer, slow],
    ],
  ];
  return firstCauses(messagesOf(incident), rows);
}

export const readOnlyRoot = (hasLine: boolean | undefined): Cause[] => {
  const noLine: Cause = {
    kind: 'syntax',
    message: 'the root stayed read-only, because fstab has no line for / that mount(8) can read',
    advice: 'add a line for / to fstab',
    check: ['findmnt', '--fstab', '/'],
  };
  const option: Cause = {
    kind: 'option',
    message: 'the root stayed read-only, because its line has `ro` or an option that is refused',
    advice: 'correct the options of the line for /',
    check: ['systemctl', 'status', 'systemd-remount-fs'],
  };
  const damaged: Cause = {
    kind: 'damaged',
    message: 'the kernel made the root read-only after an error',
    advice: 'boot with `fsck.mode=force`',
    check: ['dmesg'],
  };
  const notRun: Cause = {
    kind: 'dependency',
    message:
      'the root stayed read-only, because another line requires a unit that is missing or masked, so systemd did not start local-fs.target',
    advice: 'run `mountwright boot` to find that line',
    check: ['systemctl', 'is-active', 'local-fs.target'],
  };
  return hasLine === false ? [noLine] : [...(hasLine ? [] : [noLine]), option, notRun, damaged];
};

export const failedRemount = (): Cause[] => [
  {
    kind: 'option',
    message: 'an option on the line for /, /usr, /proc or /dev/shm is refused',
    advice: 'run `mountwright lint`',
    check: ['systemctl', 'status', 'systemd-remount-fs'],
  },
  { ...missingDevice('that the line for / names'), check: ['findmnt', '--verify'] },
];

/** The causes of something that a mount needs, or of the start of the boot. */
export function incidentCauses(incident: Incident): readonly Cause[] {
  if (incident.kind === 'device') return [deviceCause(incident)];
  if (incident.kind === 'fsck') return fsckCauses(incident);
  if (incident.kind === 'volume') return volumeCauses(incident);
  if (incident.kind === 'initramfs') return initramfsCauses(incident);
  const { name } = incident;
  const advice =
    incident.kind === 'mount'
      ? `repair ${name} first`
      : `see why with \`${shellCommand(['systemctl', 'status', name])}\``;
  return [{ kind: 'dependency', message: `the mount needs ${name}, which failed`, advice }];
}
